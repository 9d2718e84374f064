test_that("the scheduler agrees with a sorted data frame", {
  withr::local_seed(1)
  queue <- scheduler()
  twin <- data.frame(t = double(), value = integer(), id = integer())
  rows <- function(chosen) list2DF(lapply(twin, `[`, chosen))
  some_times <- function(n) sample(40, n, replace = TRUE) / 2 # with many ties
  for (round in 0:19) {
    added <- data.frame(t = some_times(10), value = sample(-99:99, 10), id = 10L * round + 0:9)
    expect_identical(queue$insert(added$t, added$value), added$id)
    twin <- rbind(twin, added)
    chosen <- sample(nrow(twin), 4)
    twin$t[chosen[1:2]] <- some_times(2)
    queue$reschedule(twin$id[chosen[1:2]], twin$t[chosen[1:2]])
    queue$remove(twin$id[chosen[3:4]])
    twin <- rows(-chosen[3:4])
    twin <- rows(order(twin$t, twin$id))
    expect_identical(queue$read(), twin)
    expect_identical(queue$read(2, events = 3), rows(3:5))
    at <- c(-Inf, some_times(5), Inf)
    expect_identical(queue$lower_bound(at), findInterval(at, twin$t, left.open = TRUE))
    expect_identical(queue$upper_bound(at), findInterval(at, twin$t))
    until <- some_times(1) / 4
    due <- sum(twin$t <= until)
    gone <- c(1, due, min(due, 2), 3, due)[[round %% 5 + 1]]
    switch(round %% 5 + 1,
      expect_identical(queue$pop(), rows(1)),
      expect_identical(queue$pop(until), rows(seq_len(gone))),
      expect_identical(queue$pop(until, events = 2), rows(seq_len(gone))),
      expect_identical(queue$pop(events = 3), rows(1:3)),
      expect_identical(queue$prune(until), due)
    )
    twin <- rows(seq_len(nrow(twin)) > gone)
    expect_length(queue, nrow(twin))
  }
  expect_identical(queue$read(1e15), rows(0))
  expect_identical(queue$pop(events = 1e300), twin)
  expect_identical(queue$pop(), rows(0))
  expect_identical(queue$insert(double()), integer())
})

test_that("values keep every digit", {
  queue <- scheduler()
  wide <- integer64(c(2^30, -2^30), c(1, 3))
  queue$insert(1:2, c(2^53, -2^31))
  queue$insert(3:4, wide)
  expect_identical(queue$pop(2)$value, c(2^53, -2^31))
  expect_identical(bits(queue$pop(4)$value), bits(wide))
  expect_refusal(queue$insert(1, 2^53 + 2), "values: .*lost digits")
  expect_refusal(queue$insert(1, 0.5), "values: must be whole")
})

test_that("a bad batch is named, and changes nothing", {
  queue <- scheduler()
  queue$insert(c(1, 2))
  expect_refusal(queue$insert(c(3, NaN)), "times: must not be NA or NaN")
  expect_refusal(queue$insert(Sys.Date()), "times: must be plain numbers.*Date")
  expect_refusal(queue$insert(diag(2)), "times: must be a vector")
  expect_refusal(queue$insert(3, 1:2), "values: must be one value, not 2")
  expect_refusal(queue$insert(3, NA_integer_), "values: must not be NA")
  expect_refusal(queue$remove(c(0, 5)), "5")
  expect_refusal(queue$remove(factor(1)), "ids: must be whole numbers.*factor")
  expect_refusal(queue$reschedule(c(1, 1), 9), "twice|once")
  expect_refusal(queue$read(-1), "rank: must be a whole number from 0")
  expect_refusal(queue$prune(NULL), "until: must be one plain number")
  expect_identical(queue$read(), data.frame(t = c(1, 2), value = 0L, id = 0:1))
})
