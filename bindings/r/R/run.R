# The way into the library, and the functions that the glue calls back.

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  folder <- normalizePath(file.path(libname, pkgname, "lib"))
  .Call(c_locate_library, list.files(folder, "^libpunctum[.]", full.names = TRUE))
}

run <- function(operation, arguments, progress = FALSE) {
  with_warnings(.Call(c_run, operation, operations[[operation]]$kinds, arguments, progress))
}

run_opener <- function(operation, arguments, may_draw = TRUE) {
  with_warnings(.Call(c_run_opener, operation, operations[[operation]]$kinds, arguments, may_draw))
}

with_warnings <- function(result) {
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
  streams <- c("punctum_stream", "nanoarrow_array_stream", "ArrowObject")
  given[vapply(given, inherits, TRUE, streams)] <- list(NULL)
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

# Takes an array and the nodes' labels, if given. The nodes are on an array's last two axes.
in_node_order <- function(given) {
  value <- given[[1]]
  axes <- if (is.array(value)) utils::tail(dimnames(value), 2) else list(names(value))
  rows <- as.character(axes[[1]])
  columns <- if (length(axes) == 2) as.character(axes[[2]])
  nodes <- if (is.atomic(given[[2]])) as.character(given[[2]])
  if (length(nodes) == 0) nodes <- sort(enc2utf8(rows), method = "radix")
  (length(rows) == 0 || identical(rows, nodes)) &&
    (length(columns) == 0 || !setequal(columns, nodes) || identical(columns, nodes))
}

export_stream <- function(data) {
  if (!inherits(data, "RecordBatchReader")) {
    data <- getExportedValue("arrow", "as_record_batch_reader")(data)
  }
  stream <- .Call(c_new_stream)
  data$export_to_c(stream)
  stream
}
