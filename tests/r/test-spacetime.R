town <- list(c(0, 1), c(0, 1))
spread <- separable(2, 0.05)
crimes <- simulate(spacetime_hawkes(3, 0.5, spread, window = town), end = 60, seed = 1)
seen <- as.data.frame(crimes)

# The slow, obvious intensity and compensator; p is baseline, weight, decay, scale.
plain_rate <- function(p, t, x, y) {
  past <- seen[seen$t < t, ]
  offsets <- dnorm(x, past$x, p[[4]]) * dnorm(y, past$y, p[[4]])
  p[[1]] + p[[2]] * sum(dexp(t - past$t, p[[3]]) * offsets)
}
plain_compensator <- function(p, t) {
  inside <- function(at) pnorm(1, at, p[[4]]) - pnorm(0, at, p[[4]])
  p[[1]] * t + p[[2]] * sum(pexp(t - seen$t, p[[3]]) * inside(seen$x) * inside(seen$y))
}

test_that("the generics of a space-time fit agree with a plain likelihood", {
  fit <- fit_spacetime_hawkes(crimes, town, end = 60)
  p <- coef(fit)
  plain <- function(p) {
    sum(log(mapply(plain_rate, list(p), seen$t, seen$x, seen$y))) - plain_compensator(p, 60)
  }
  expect_equal(AIC(fit), 8 - 2 * plain(p))
  information <- -stats::optimHess(p, plain, control = list(ndeps = 1e-3 * p))
  expect_equal(vcov(fit), solve(information), tolerance = 1e-3)
  there <- predict(fit, at = 30, places = cbind(0.4, 0.6))
  expect_equal(there$intensity, plain_rate(p, 30, 0.4, 0.6))
  rescaled <- vapply(seen$t, plain_compensator, 0, p = p)
  expect_equal(unname(residuals(fit)), diff(c(0, rescaled)))
})

test_that("a kernel background has no AIC, and keeps its grid to itself", {
  fit <- fit_spacetime_hawkes(crimes, town, end = 60, background = "kernel", grid = 32)
  expect_identical(AIC(fit), NA_real_)
  expect_length(predict(fit, places = cbind(0.5, 0.5))$intensity, 1)
})

test_that("results on a network plot", {
  streets <- rbind(c(0, 0, 1, 0), c(1, 0, 1, 1), c(1, 0, 2, 0))
  crashes <- simulate(spacetime_hawkes(1, 0.5, spread, network = streets), end = 30, seed = 1)
  fit <- fit_spacetime_hawkes(crashes, network = streets, end = 30)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (result in list(crashes, fit, predict(fit), decluster(fit, crashes, end = 30))) {
    expect_no_error(plot(result))
  }
})
