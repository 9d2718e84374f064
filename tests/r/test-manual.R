test_that("each block of the manual runs in a new session", {
  page <- paste(readLines("../../docs/r.md"), collapse = "\n")
  blocks <- regmatches(page, gregexpr("(?s)```r\n\\K.*?(?=```)", page, perl = TRUE))[[1]]
  expect_gt(length(blocks), 0)
  for (code in blocks) {
    if (grepl("library(spatstat.explore)", code, fixed = TRUE)) {
      skip_if(!nzchar(system.file(package = "spatstat.explore")), "needs spatstat.explore")
    }
    script <- tempfile(fileext = ".R")
    writeLines(c("options(warn = 2)", "pdf(NULL)", code), script)
    rscript <- file.path(R.home("bin"), "Rscript")
    printed <- suppressWarnings(system2(rscript, shQuote(script), stdout = TRUE, stderr = TRUE))
    expect(is.null(attr(printed, "status")), paste(c(code, printed), collapse = "\n"))
  }
})
