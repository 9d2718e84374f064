# Only the first two points are within 0.2, so K(0.2) is twice the area over n (n - 1).
trio <- data.frame(x = c(0.4, 0.5, 0.9), y = c(0.5, 0.5, 0.1))
square <- list(c(0, 1), c(0, 1))
uncorrected <- function(points = trio, window = square, ...) {
  punctum::k_function(points, window, r = 0.2, correction = "none", ...)$none
}

spatstat_data <- function(name) {
  testthat::skip_if_not_installed("spatstat.explore")
  getExportedValue("spatstat.data", name)
}

test_that("points, windows and intensities come in each form", {
  for (points in list(trio, as.list(trio), unname(as.matrix(trio)), as.matrix(trio[2:1]))) {
    expect_equal(uncorrected(points, list(c(0, 1), c(0, 0.6))), 0.2)
  }
  for (window in list(list(0:1, c(0, 6)), rbind(c(0, 2), c(0, 3)), list(x = 0:1, y = c(0, 6)))) {
    expect_equal(uncorrected(window = window), 2)
  }
  expect_equal(uncorrected(window = cbind(x = c(0, 3, 0), y = c(0, 0, 2))), 1)
  expect_equal(uncorrected(window = disc(3)), 3 * pi)
  raster <- expand.grid(x = c(0.25, 0.75), y = c(0.25, 0.75), intensity = 4)
  for (intensity in list(4, c(2L, 8L, 1L), raster, pp_poisson(4), pp_poisson(raster))) {
    expect_equal(uncorrected(intensity = intensity, renormalise = FALSE), 2 / 16)
  }
})

test_that("bad points, windows and intensities are named", {
  expect_refusal(uncorrected(t(unname(trio))), "points: must be .* an array with 2 columns")
  expect_refusal(uncorrected(window = list(0:1, 0:2)), "window: .* numeric rows of one length")
  expect_refusal(uncorrected(window = list()), "window: .* numeric rows of one length")
  expect_refusal(uncorrected(window = sin), "window: must be .* class function")
  expect_refusal(uncorrected(intensity = "kernal"), 'did you mean "kernel"')
  expect_refusal(uncorrected(intensity = c("1", "2", "3")), "intensity: .* class character")
  expect_refusal(uncorrected(intensity = c(1, NA, 2)), "intensity: .*row 1")
})

test_that("a ppp brings its window", {
  r <- seq(0, 0.2, by = 0.0123)
  cells <- spatstat_data("cells")
  expected <- spatstat.explore::Kest(cells, r = r, correction = "isotropic")$iso
  expect_equal(k_function(cells, r = r)$isotropic, expected)
  expect_equal(uncorrected(cells, list(c(0, 2), c(0, 1))), 2 * uncorrected(cells, NULL))

  holed <- spatstat.geom::unmark(spatstat_data("demopat"))
  r <- seq(0, 1000, by = 123.4)
  expected <- spatstat.explore::Kest(holed, r = r, correction = "isotropic")$iso
  expect_equal(k_function(holed, r = r)$isotropic, expected, tolerance = 1e-6)
})

test_that("an owin keeps its holes, and a mask has a remedy", {
  letter <- spatstat_data("letterR")
  points <- simulate(pp_poisson(100), window = letter, seed = 1)
  expect_true(all(spatstat.geom::inside.owin(points$x, points$y, letter)))
  whole <- function(window) k_function(points, window, r = 10, correction = "none")$none
  expect_equal(whole(letter), spatstat.geom::area(letter))

  mask <- spatstat.geom::as.mask(spatstat.geom::disc(2), dimyx = 16)
  masked <- spatstat.geom::ppp(trio$x, trio$y, mask)
  expect_refusal(k_function(masked), "window: a mask .*as.polygonal")
  remedy <- spatstat.geom::as.polygonal(mask)
  expect_equal(uncorrected(masked, remedy), spatstat.geom::area(mask) / 3, tolerance = 1e-6)
  expect_refusal(k_function(letter), "points: .* class owin")
  expect_refusal(k_function(spatstat_data("chicago")), "points: .* class lpp")
})

test_that("marks are a factor, a vector or a data frame", {
  amacrine <- spatstat_data("amacrine")
  r <- seq(0, 0.2, by = 0.0123)
  expected <- spatstat.explore::Kcross(amacrine, "on", "off", r = r, correction = "isotropic")$iso
  expect_equal(k_function(amacrine, r = r, types = c("on", "off"))$isotropic, expected)

  pines <- spatstat_data("finpines")
  plain <- data.frame(x = pines$x, y = pines$y, mark = pines$marks$height)
  expected <- mark_variogram(plain, list(c(-5, 5), c(-8, 2)))$curve
  expect_identical(mark_variogram(pines, columns = c(mark = "height"))$curve, expected)
  names(pines$marks)[[1]] <- "x"
  expect_identical(mark_variogram(pines, columns = c(mark = "height"))$curve, expected)
  pines$marks <- plain$mark
  expect_identical(mark_variogram(pines)$curve, expected)
})

test_that("a pp3 brings its box", {
  skip_if_not_installed("spatstat.explore")
  box <- spatstat.geom::box3(c(0, 1), c(0, 2), c(0, 3))
  stars <- spatstat.geom::pp3(trio$x, trio$y, c(1, 1, 1), box)
  expect_equal(uncorrected(stars, NULL), 2)
  expect_equal(uncorrected(cbind(trio, z = 1), box), 2)
})

test_that("an im is a raster", {
  cells <- spatstat_data("cells")
  image <- spatstat.geom::as.im(function(x, y) 10 + 50 * x + y^2, cells$window, dimyx = c(7, 11))
  expect_equal(uncorrected(cells, intensity = image), uncorrected(cells, intensity = image[cells]))
  expect_equal(pp_poisson(list(a = image))$raster$intensity, c(t(image$v)))
  coarse <- spatstat.geom::as.im(1, cells$window, dimyx = 3)
  expect_refusal(pp_poisson(list(a = image, b = coarse)), "one grid")
  slope <- function(other) fit_poisson(cells, covariates = list(a = image, b = other))$coefficients
  expect_equal(slope(spatstat.geom::shift(log(image), c(1e-4, 0))), slope(log(image)))
  expect_refusal(slope(spatstat.geom::shift(image, c(0.03, 0))), "one grid")
  expect_refusal(k_function(image), "points: .* class im")

  letter <- spatstat_data("letterR")
  patchy <- spatstat.geom::as.im(200, letter)
  count <- simulate(pp_poisson(patchy), window = letter, seed = 1)$n_events
  expect_lt(abs(count / (200 * spatstat.geom::area(letter)) - 1), 0.15)
})

test_that("R's own density and poisson are untouched", {
  expect_s3_class(density(1:10), "density")
  expect_equal(coef(glm(c(1, 3) ~ 1, family = poisson))[[1]], log(2))
  points <- simulate(pp_poisson(50), window = square, seed = 1)
  expect_identical(density(points, square, grid = 4), pp_density(points, square, grid = 4))
})

test_that("the manual lists every name that spatstat has too", {
  skip_if_not_installed("spatstat.explore")
  theirs <- unlist(lapply(c("spatstat.geom", "spatstat.explore"), getNamespaceExports))
  shared <- intersect(getNamespaceExports("punctum"), theirs)
  expect_setequal(shared, c("disc", "envelope", "intensity"))
})

test_that("a spatial fit has the methods that apply, and refuses the rest", {
  model <- thomas(25, 8, 0.03)
  expect_identical(c(model$kappa, model$mu, model$scale), c(25, 8, 0.03))
  expect_output(print(model), "kappa +25")
  points <- simulate(model, window = square, seed = 1)
  fit <- fit_thomas(points, square)
  expect_identical(coef(fit), c(kappa = fit$kappa, mu = fit$mu, scale = fit$scale))
  expect_identical(nobs(fit), nrow(points))
  expect_identical(summary(fit)$coefficients, cbind(Estimate = coef(fit)))
  expect_setequal(simulate(fit, nsim = 2, seed = 1)$seq, 0:1)
  theory <- 0.01 * pi + (1 - exp(-0.01 / (4 * fit$scale^2))) / fit$kappa
  expect_equal(k_function(fit, r = 0.1)$model, theory)
  expect_refusal(logLik(fit), "fit_thomas has no loglik")
  expect_refusal(vcov(fit), "fit_thomas has no covariance")
  expect_refusal(confint(fit), "fit_thomas has no std_error")
  for (generic in c(predict, residuals, fitted)) expect_refusal(generic(fit), "for models in time")
})

test_that("the example finds the clusters", {
  path <- withr::local_tempfile(fileext = ".pdf")
  rscript <- file.path(R.home("bin"), "Rscript")
  printed <- system2(rscript, c("../../examples/r/spatial.R", shQuote(path)), stdout = TRUE)
  expect_match(printed[[1]], "0.005")
  scale <- as.double(sub("scale", "", grep("^scale", printed, value = TRUE)))
  expect_lt(abs(scale / 0.03 - 1), 0.3)
  expect_gt(file.size(path), 10000)
})

test_that("Poisson regression agrees with glm", {
  doses <- data.frame(dose = 0:5)
  counts <- c(1, 0, 3, 4, 9, 14)
  fit <- poisson_glm(counts, doses, offset = log(2))
  peer <- stats::glm(
    counts ~ dose, stats::poisson, doses,
    offset = rep(log(2), 6), control = list(epsilon = 1e-14)
  )
  expect_identical(names(coef(fit))[[2]], "dose")
  expect_equal(unname(coef(fit)), unname(coef(peer)))
  expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-6)
  expect_equal(fitted(fit), unname(fitted(peer)))
  expect_equal(c(AIC(fit), nobs(fit)), c(AIC(peer), nobs(peer)))
})
