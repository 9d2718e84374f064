# Runs the R tests or the linter from the top of the checkout: Rscript tests/r/run.R test|lint

skip_all <- function(reason) {
  message("SKIPPED: ", reason)
  quit(status = as.integer(nzchar(Sys.getenv("PUNCTUM_NO_SKIPS"))))
}

test <- function(filter = NULL) {
  if (!requireNamespace("testthat", quietly = TRUE)) skip_all("testthat is not installed")
  Sys.setenv(TESTTHAT_EDITION = 3)
  results <- testthat::test_dir("tests/r", filter = filter, reporter = "check")
  if (any(as.data.frame(results)$skipped)) skip_all("some of the R tests")
}

lint <- function() {
  if (!requireNamespace("lintr", quietly = TRUE)) skip_all("lintr is not installed")
  linters <- lintr::linters_with_defaults(line_length_linter = lintr::line_length_linter(100))
  folders <- c("bindings/r", "examples/r", "tests/r", "tests/bench")
  files <- list.files(folders, "[.]R$", recursive = TRUE, full.names = TRUE)
  found <- Filter(length, lapply(files, lintr::lint, linters = linters))
  for (lints in found) print(lints)
  quit(status = as.integer(length(found) > 0))
}

arguments <- commandArgs(trailingOnly = TRUE)
do.call(match.arg(arguments[[1]], c("test", "lint")), as.list(arguments[-1]))
