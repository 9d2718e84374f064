test_that("ETAS in time has the likelihood of its formula", {
  quakes <- data.frame(time = c(1, 1.5, 4), mag = c(5, 3.2, 4))
  size <- 0.02 * exp(1.2 * (quakes$mag - 3))
  lags <- outer(quakes$time, quakes$time, "-")
  rates <- 0.5 + ifelse(lags > 0, (abs(lags) + 0.01)^-1.2, 0) %*% size
  total <- 0.5 * 5 + sum(size * (0.01^-0.2 - (5 - quakes$time + 0.01)^-0.2) / 0.2)
  model <- etas(mu = 0.5, k = 0.02, alpha = 1.2, c = 0.01, p = 1.2, mc = 3)
  expect_equal(loglik(model, quakes, end = 5)$loglik, sum(log(rates)) - total, tolerance = 1e-10)
  expect_refusal(etas(0.5, 0.02, 1.2, 0, 1.2, 3), "c must be from")
})

test_that("ETAS is simulated, fitted and drawn in degrees and on dates", {
  region <- data.frame(latitude = c(33, 33, 34, 34), longitude = c(-117, -116, -116, -117))
  model <- etas(5e-5, 0.002, 1.5, 0.01, 1.2, 3, d = 0.5, gamma = 0.6, rho = 0.7, window = region)
  start <- as.Date("2020-01-01")
  quakes <- simulate(model, start = start, end = start + 700, seed = 1)
  fit <- fit_etas(quakes, region, mc = 3, start = start, end = start + 700)
  expect_true(fit$converged)
  expect_identical(c(fit$coordinates, fit$time_unit), c("degrees", "d"))
  expect_lt(abs(fit$p - 1.2), 3.9 * fit$parameters$std_error[5])
  withr::with_pdf(NULL, expect_silent(plot(fit)))
})
