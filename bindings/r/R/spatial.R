# Turns lists of ranges and spatstat's objects into arrays and tables, without calling spatstat.

plain_arguments <- function(operation, arguments) {
  kinds <- operations[[operation]]$kinds
  points <- arguments[["points"]]
  if (is_pattern(points) && "window" %in% names(kinds) && is.null(arguments[["window"]])) {
    arguments$window <- points
  }
  for (name in names(kinds)[kinds == "any" | kinds == "table"]) {
    value <- arguments[[name]]
    if (is.null(value)) next
    refuse <- function(...) abort(operation, ": ", name, ": ", ...)
    plain <- if (name == "window") {
      plain_window(value, refuse)
    } else if (kinds[[name]] == "any") {
      plain_rows(plain_table(value, name, refuse), refuse)
    } else {
      plain_table(value, name, refuse)
    }
    arguments[name] <- list(plain)
  }
  arguments
}

is_pattern <- function(value) inherits(value, c("ppp", "pp3"))

other_spatstat_classes <- c("owin", "box3", "im", "ppx", "psp", "linnet", "solist", "ppm", "kppm")

refuse_spatstat <- function(value, refuse) {
  if (inherits(value, other_spatstat_classes)) {
    refuse("cannot be an object of spatstat's class ", class(value)[[1]])
  }
  value
}

plain_table <- function(value, name, refuse) {
  if (is_pattern(value)) {
    pattern_table(value)
  } else if (name != "points" && inherits(value, "im")) {
    image_table(list(value = value), refuse)
  } else if (name != "points" && is_image_list(value)) {
    image_table(unclass(value), refuse)
  } else {
    refuse_spatstat(value, refuse)
  }
}

plain_window <- function(value, refuse) {
  if (inherits(value, "ppp")) value <- .subset2(value, "window")
  if (inherits(value, "pp3")) value <- .subset2(value, "domain")
  if (inherits(value, "box3")) {
    rbind(value$xrange, value$yrange, value$zrange)
  } else if (inherits(value, "owin")) {
    owin_table(value, refuse)
  } else {
    plain_rows(refuse_spatstat(value, refuse), refuse)
  }
}

# A list without names has the rows of a matrix; a matrix with columns x and y is a table.
plain_rows <- function(value, refuse) {
  if (is.matrix(value) && all(c("x", "y") %in% tolower(colnames(value)))) {
    return(as.data.frame(value))
  }
  if (!is_unnamed_list(value)) {
    return(value)
  }
  if (!all(vapply(value, is.numeric, TRUE)) || length(unique(lengths(value))) != 1) {
    refuse("a list without names must hold numeric rows of one length, as list(c(0, 1), c(0, 1))")
  }
  do.call(rbind, value)
}

is_unnamed_list <- function(value) is.list(value) && !is.object(value) && is.null(names(value))

pattern_table <- function(pattern) {
  if (inherits(pattern, "pp3")) {
    return(.subset2(.subset2(pattern, "data"), "df"))
  }
  marks <- .subset2(pattern, "marks")
  if (!is.data.frame(marks)) marks <- if (is.atomic(marks) && !is.null(marks)) list(mark = marks)
  columns <- c(unclass(pattern)[c("x", "y")], marks)
  stats::setNames(columns, make.unique(names(columns)))
}

owin_table <- function(window, refuse) {
  if (identical(window$type, "rectangle")) {
    return(rbind(window$xrange, window$yrange))
  }
  if (!identical(window$type, "polygonal")) {
    refuse("a mask of pixels has no exact boundary; pass window = as.polygonal(Window(X))")
  }
  x <- lapply(window$bdry, `[[`, "x")
  y <- lapply(window$bdry, `[[`, "y")
  list(x = unlist(x), y = unlist(y), ring = rep(seq_along(x), lengths(x)))
}

is_image_list <- function(value) {
  is.list(value) && length(names(value)) > 0 && all(vapply(unclass(value), inherits, TRUE, "im"))
}

# An image's matrix has a row for each y.
image_table <- function(images, refuse) {
  first <- unclass(images[[1]])
  x <- first$xcol
  y <- first$yrow
  # Files keep few digits of their centres, so the library too allows 2% of a cell.
  near <- function(a, b, step) length(a) == length(b) && all(abs(a - b) < 0.02 * step)
  for (image in lapply(images, unclass)) {
    if (!near(image$xcol, x, first$xstep) || !near(image$yrow, y, first$ystep)) {
      refuse("the images must have one grid; use harmonise()")
    }
  }
  centres <- list(x = rep(x, each = length(y)), y = rep(y, length(x)))
  c(centres, lapply(images, function(image) as.vector(.subset2(image, "v"))))
}
