folder <- withr::local_tempdir()
file.copy(c("stream.c", "../../include/punctum.h"), folder)
withr::with_dir(folder, tools::Rcmd(c("SHLIB", "stream.c"), stdout = FALSE))
producer <- dyn.load(file.path(folder, paste0("stream", .Platform$dynlib.ext)))

stream_of <- function(times, broken = FALSE) {
  pointer <- .Call(producer$fill_stream, .Call(producer$empty_stream), times, broken)
  structure(pointer, class = "nanoarrow_array_stream")
}

test_that("a stream gives the result of its table, in short calls and long ones", {
  for (times in list(few$t, sqrt(1:1e5))) {
    expect_identical(loglik(single, stream_of(times)), loglik(single, times))
  }
})

test_that("a reader of the arrow package exports into a stream", {
  reader <- list(export_to_c = function(pointer) .Call(producer$fill_stream, pointer, few$t, FALSE))
  class(reader) <- c("RecordBatchReader", "ArrowObject")
  expect_identical(loglik(single, reader), loglik(single, few$t))
  expect_refusal(loglik(single, reader, end = 1:2), "end")
})

test_that("a used, restored, unmarked or failing stream is an error", {
  stream <- stream_of(few$t)
  expect_refusal(loglik(single, unserialize(serialize(stream, NULL))), "no longer valid")
  loglik(single, stream)
  expect_refusal(loglik(single, stream), "already been released")
  expect_refusal(loglik(single, .Call(producer$empty_stream)), "class externalptr")
  expect_refusal(loglik(single, stream_of(few$t, TRUE)), "the disk is gone", "punctum_file_error")
})

test_that("a fit to a stream asks for the events again", {
  fit <- fit_hawkes(stream_of(few$t), decay = 1)
  expect_refusal(residuals(fit), "from a stream.*newdata")
  expect_length(residuals(fit, stream_of(few$t)), 5)
})

test_that("everything was released, on R's thread", {
  gc()
  expect_identical(.Call(producer$stream_faults), 0L)
})
