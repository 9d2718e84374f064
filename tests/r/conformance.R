# The start of the program that tests/conformance/host_r.py writes.
library(punctum)

operation <- function(name) {
  exported <- intersect(c(name, paste0("pp_", name)), getNamespaceExports("punctum"))
  getExportedValue("punctum", exported)
}

quietly <- function(code) suppressWarnings(code, classes = "punctum_warning")

# The array whose first index picks one of the arguments.
stack_rows <- function(...) {
  inner <- dim(as.array(..1))
  array(do.call(rbind, lapply(list(...), as.vector)), c(...length(), inner))
}

hex <- function(bytes) paste(bytes, collapse = "")

cell <- function(value) {
  if (is.na(value)) {
    "nan"
  } else if (is.character(value)) {
    paste0("s", hex(charToRaw(enc2utf8(value))))
  } else {
    hex(writeBin(as.double(value), raw(), endian = "big"))
  }
}

report <- function(key, value) {
  if (is.data.frame(value)) {
    for (column in names(value)) report(paste0(key, "/", column), value[[column]])
  } else if (is.array(value)) {
    report(paste0(key, "#shape"), dim(value))
    report(key, as.vector(aperm(value)))
  } else if (!is.null(value)) {
    cat(key, "\t", paste(vapply(as.vector(value), cell, ""), collapse = " "), "\n", sep = "")
  }
}
