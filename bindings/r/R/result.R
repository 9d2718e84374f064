# A result is a list of its outputs that also stands for its main table.

output <- function(result, name) .subset2(result, name)

needed_output <- function(result, name) {
  value <- output(result, name)
  if (is.null(value)) abort("this result of ", attr(result, "operation"), " has no ", name)
  value
}

has_table <- function(result) !is.null(attr(result, "main"))

main_table <- function(result) {
  if (!has_table(result)) abort("this result of ", attr(result, "operation"), " has no table")
  output(result, attr(result, "main"))
}

registry_entry <- function(result) operations[[attr(result, "operation")]]

# Names match exactly: a list's partial matching would take t for truncated. An output that is
# absent, such as decay, stays NULL even if the main table has a column of that name.
`$.punctum_result` <- function(x, name) {
  value <- .subset2(x, name)
  is_column <- is.null(value) && has_table(x) && !name %in% names(registry_entry(x)$outputs)
  if (is_column) .subset2(main_table(x), name) else value
}

`[[.punctum_result` <- function(x, i, ...) {
  if (is.character(i) && length(i) == 1) `$.punctum_result`(x, i) else NextMethod()
}

`[.punctum_result` <- function(x, ...) {
  by_name <- ...length() == 1 && !missing(..1) && is.character(..1)
  of_outputs <- by_name && all(..1 %in% names(registry_entry(x)$outputs))
  if (of_outputs || (...length() < 2 && !has_table(x))) unclass(x)[...] else main_table(x)[...]
}

with.punctum_result <- function(data, expr, ...) {
  columns <- if (has_table(data)) main_table(data)
  outputs <- unclass(data)[setdiff(names(data), names(columns))]
  eval(substitute(expr), c(columns, outputs), parent.frame())
}

# The call is made again so that the condition sees the caller's variables.
subset.punctum_result <- function(x, ...) {
  again <- match.call()
  again[[1]] <- quote(base::subset)
  again$x <- main_table(x)
  eval.parent(again)
}

split.punctum_result <- function(x, f, drop = FALSE, ...) split(main_table(x), f, drop, ...)

rbind.punctum_result <- function(..., deparse.level = 1) { # nolint: object_name_linter.
  parts <- lapply(list(...), function(x) if (inherits(x, "punctum_result")) main_table(x) else x)
  do.call(rbind, c(parts, deparse.level = deparse.level))
}

# The change would not reach the table or the model that the next operation reads.
refuse_change <- function(x, ..., value) {
  abort("results and models cannot be changed; use as.data.frame(), or make a new model")
}

dim.punctum_result <- function(x) if (has_table(x)) dim(main_table(x))

dimnames.punctum_result <- function(x) if (has_table(x)) dimnames(main_table(x))

as.data.frame.punctum_result <- function(x, ...) as.data.frame(main_table(x), ...)

head.punctum_result <- function(x, ...) utils::head(main_table(x), ...)

tail.punctum_result <- function(x, ...) utils::tail(main_table(x), ...)

print_warnings <- function(warnings) writeLines(sprintf("warning: %s", warnings))

print.punctum_result <- function(x, ...) {
  writeLines(attr(x, "summary"))
  print_warnings(attr(x, "warnings"))
  invisible(x)
}

summary.punctum_result <- function(object, ...) {
  operation <- registry_entry(object)
  bulky <- operation$outputs %in% c("array", "vector", "table", "model")
  fitted <- !is.null(output(object, "parameters"))
  parts <- list(
    title = operation$title,
    values = unclass(object)[intersect(names(operation$outputs)[!bulky], names(object))],
    coefficients = if (fitted) coefficient_table(object),
    columns = if (!fitted && has_table(object)) summary(main_table(object), ...),
    warnings = attr(object, "warnings")
  )
  structure(parts, class = "summary.punctum_result")
}

print.summary.punctum_result <- function(x, digits = getOption("digits"), ...) {
  values <- vapply(x$values, format, "", digits = digits)
  writeLines(c(x$title, sprintf("  %s  %s", format(names(values)), values)))
  for (part in Filter(Negate(is.null), x[c("coefficients", "columns")])) {
    writeLines("")
    print(part, digits = digits, ...)
  }
  print_warnings(x$warnings)
  invisible(x)
}
