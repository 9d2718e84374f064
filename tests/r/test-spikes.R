test_that("arrays of bins are read as trials by bins by nodes", {
  spikes <- array(FALSE, c(2, 20, 3))
  spikes[2, 5, 3] <- TRUE
  check <- binned_gof(spikes, c(0.1, 0.2, 0.3), seed = 1)
  expect_equal(check$tests$expected, c(4, 8, 12))
  expect_equal(unlist(check$residuals[c("t", "node", "seq")]), c(t = 4, node = 2, seq = 1))
  long <- data.frame(neuron = rep(c("a", "b"), each = 3), spikes = c(1, 0, 0, 0, 1, 0), p = 0.25)
  lagged <- binned_coupling(long, lags = 1)$correlogram
  expect_equal(lagged[c("observed", "expected")], data.frame(observed = 1:0, expected = 0.25))
})
