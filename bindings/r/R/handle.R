# A stream, simulator or scheduler is a locked environment of methods and fields.

new_handle <- function(kind, pointer, members, active = list()) {
  members$close <- function() invisible(.Call(c_close_handle, pointer))
  handle <- list2env(c(members, .pointer = pointer), parent = emptyenv())
  for (name in names(active)) makeActiveBinding(name, active[[name]], handle)
  lockEnvironment(handle, bindings = TRUE)
  class(handle) <- c(paste0("punctum_", kind), "punctum_handle")
  handle
}

close.punctum_handle <- function(con, ...) con$close()

print.punctum_handle <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

# state is evaluated only if the handle can be used.
format_handle <- function(handle, title, state) {
  obstacle <- .Call(c_handle_state, handle$.pointer)
  if (is.null(obstacle)) paste(title, state) else paste(title, "that", obstacle)
}

# Without the bit64 package, `[` and unlist would drop the class that gives the bits their meaning.
with_type_of <- function(values, like) {
  attributes(values) <- attributes(like)
  values
}

# Batches have the same levels and zone, but each has the narrowest type that holds its own labels.
join_column <- function(batches, name) {
  parts <- lapply(batches, .subset2, name)
  if (any(vapply(parts, inherits, TRUE, "integer64"))) {
    parts <- lapply(parts, function(part) .Call(c_as_integer64, part))
  }
  with_type_of(unlist(lapply(parts, unclass)), parts[[1]])
}

join_batches <- function(batches) {
  if (length(batches) == 1) {
    return(batches[[1]])
  }
  list2DF(sapply(names(batches[[1]]), join_column, batches = batches, simplify = FALSE))
}
