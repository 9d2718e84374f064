# The way into the library, and the functions that the glue calls back.

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  folder <- normalizePath(file.path(libname, pkgname, "lib"))
  .Call(c_locate_library, list.files(folder, "^libpunctum[.]", full.names = TRUE))
}

run <- function(operation, arguments, progress = FALSE) {
  result <- .Call(c_run, operation, operations[[operation]]$kinds, arguments, progress)
  for (text in attr(result, "warnings", exact = TRUE)) {
    warning(warningCondition(text, class = "punctum_warning"))
  }
  result
}

construct <- function(operation, arguments, progress = FALSE) {
  .subset2(run(operation, arguments, progress), "model")
}

# As lm does, a fit keeps its data, for predict and residuals. A stream has been used up.
run_fit <- function(operation, arguments, progress = FALSE) {
  result <- run(operation, arguments, progress)
  given <- Filter(Negate(is.null), arguments)
  given[vapply(given, inherits, TRUE, c("nanoarrow_array_stream", "ArrowObject"))] <- list(NULL)
  attr(result, "arguments") <- given
  result
}

abort <- function(..., kind = "punctum_input_error") {
  stop(errorCondition(paste0(...), class = c(kind, "punctum_error")))
}

signal_failure <- function(message) abort(message, kind = attr(message, "kind"))

describe_value <- function(value) {
  size <- if (is.atomic(value)) paste(" of length", length(value))
  paste0("an object of class ", class(value)[[1]], size)
}

factor_text <- function(value) levels(value)[unclass(value)]

export_stream <- function(data) {
  if (!inherits(data, "RecordBatchReader")) {
    data <- getExportedValue("arrow", "as_record_batch_reader")(data)
  }
  stream <- .Call(c_new_stream)
  data$export_to_c(stream)
  stream
}
