test_that("a stream gives the events of pp_simulate, batch by batch", {
  named <- hawkes(c(0.5, 0.2), coupling, exponential(2), nodes = c("y", "x"))
  for (method in c("cluster", "local_graph", "full_scan")) {
    events <- stream(named, 300, method = method, batch_size = 50, seed = 1)
    batches <- list()
    while (!is.null(batch <- events$read())) batches <- c(batches, list(batch))
    expect_true(all(vapply(batches, nrow, 0L) %in% 1:50))
    want <- pp_simulate(named, 300, method = method, seed = 1)$events
    expect_identical(do.call(rbind, batches), want)
    expect_null(events$read())
    expect_identical(list(events$method, events$seed), list(method, 1L))
  }
  drawn <- withr::with_seed(1, as.data.frame(stream(named, 50, batch_size = 7)))
  expect_identical(drawn, withr::with_seed(1, pp_simulate(named, 50))$events)
})

test_that("as.data.frame gives the rest, with its dates and wide labels", {
  events <- stream(pair, 50, batch_size = 7, seed = 1)
  got <- rbind(events$read(), as.data.frame(events))
  expect_identical(got, pp_simulate(pair, 50, seed = 1)$events)
  expect_identical(as.data.frame(events), few[0, ])
  for (zone in c("", "Asia/Tokyo")) {
    start <- as.POSIXct("2020-01-01", tz = zone)
    got <- as.data.frame(stream(pair, start + 50, start = start, batch_size = 7, seed = 1))
    expect_identical(got, pp_simulate(pair, start + 50, start = start, seed = 1)$events)
  }
  wide <- hawkes(c(1, 1), nodes = integer64(c(0, 2^30), c(5, 1)))
  got <- as.data.frame(stream(wide, 10, batch_size = 1, seed = 1))
  expect_identical(bits(got$node), bits(pp_simulate(wide, 10, seed = 1)$node))
  expect_identical(dim(as.data.frame(stream(hawkes(0, nodes = "a"), 1))), c(0L, 2L))
})

test_that("a stream is a table once, itself or as Arrow", {
  open_one <- function() stream(pair, 100, batch_size = 9, seed = 1)
  want <- loglik(pair, pp_simulate(pair, 100, seed = 1)$events)
  events <- open_one()
  expect_identical(loglik(pair, events), want)
  expect_refusal(loglik(pair, events), "the stream is closed")
  events <- open_one()
  reader <- events$to_reader()
  expect_refusal(events$read(), "handed on")
  close(events)
  expect_identical(loglik(pair, reader), want)
  expect_refusal(residuals(fit_hawkes(open_one(), decay = 2)), "from a stream")
})

test_that("a stream's bad options are named", {
  expect_refusal(stream(pair, 10, batch_size = 0), "batch_size")
  expect_refusal(stream(pair, 10, parents = TRUE), "parents")
  expect_refusal(stream(cascade(3), 10), "cascade")
})
