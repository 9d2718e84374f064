# The arguments of each graphics primitive that code draws, named by the primitive.
drawn <- function(code) {
  withr::local_pdf(NULL)
  dev.control("enable")
  force(code)
  calls <- lapply(recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  calls <- Filter(function(call) is.list(call[[1]]), calls)
  setNames(lapply(calls, `[`, -1), vapply(calls, function(call) call[[1]]$name, ""))
}
all_of <- function(calls, primitive) unname(calls[names(calls) == primitive])

test_that("a raster has a tick for each event in the row of its node", {
  events <- simulate(pair, end = 30, seed = 1)
  ticks <- drawn(plot(events))$C_segments
  expect_equal(ticks[[1]], events$t)
  expect_equal((ticks[[2]] + ticks[[4]]) / 2, events$node + 1)
})

test_that("each node has a line, in order of time", {
  curves <- intensity(pair, few, at = c(4, 1, 2))
  lines <- all_of(drawn(plot(curves)), "C_plotXY")[-1]
  expect_equal(lapply(lines, function(line) line[[1]]$x), list(c(1, 2, 4), c(1, 2, 4)))
  expect_equal(lines[[2]][[1]]$y, curves$intensity[c(5, 6, 4)])
})

test_that("a fan pairs its quantiles from the outside in", {
  ahead <- forecast(pair, few, 50, steps = 3, quantiles = c(0.1, 0.25, 0.5, 0.75, 0.9), seed = 1)
  bands <- lapply(all_of(drawn(plot(ahead)), "C_polygon"), `[[`, 2)
  expect_equal(bands, with(ahead$total, list(c(q10, rev(q90)), c(q25, rev(q75)))))
})

test_that("a matrix has its sources along x", {
  shades <- drawn(plot(hawkes(1, rbind(c(0, 0.5), c(0, 0)), exponential(1))))$C_image[[3]]
  expect_identical(which(shades > 0), 2L) # x varies fastest
})

test_that("negative weights are red and positive ones blue, about a neutral zero", {
  picture <- drawn(plot(hawkes(1, rbind(c(0, 0.2), c(-0.6, 0.6)), exponential(1))))$C_image
  shades <- picture[[3]] # of 0, 0.2, -0.6 and 0.6, counting from 0
  expect_equal(c(shades[c(1, 3, 4)]), c(0.5, 0, 1) * (length(picture[[4]]) - 1))
  colours <- col2rgb(picture[[4]][shades + 1])
  expect_gt(min(colours[, 1]), 240)
  expect_identical(sign(colours["blue", -1] - colours["red", -1]), c(1, -1, 1))
})

test_that("a generated graph has a point for each edge", {
  points <- all_of(drawn(plot(cascade(4))), "C_plotXY")[[2]][[1]]
  expect_equal(points[c("x", "y")], list(x = 0:2, y = 1:3))
  expect_refusal(plot(cascade(4, procedural = TRUE)), "nothing to plot")
})

test_that("panels can be chosen and retitled, and the layout is restored", {
  check <- gof(pair, simulate(pair, end = 100, seed = 1))
  expect_length(all_of(drawn(plot(check)), "C_plot_new"), 2)
  calls <- drawn(plot(check, which = 2, main = "Mine"))
  expect_identical(calls$C_title[[1]], "Mine")
  expect_equal(calls$C_segments[[4]], check$autocorrelation$correlation)
  drawn({
    plot(check)
    expect_identical(par("mfrow"), c(1L, 1L))
  })
  expect_refusal(plot(check, which = 3), "from 1 to 2")
  expect_refusal(plot(loglik(pair, few)), "nothing to plot")
})

test_that("dates are drawn on an axis of dates", {
  start <- as.POSIXct("2020-01-01", tz = "UTC")
  events <- simulate(single, start = start, end = start + 86400 * 1500, time_unit = "w", seed = 1)
  expect_true("2022" %in% unlist(lapply(all_of(drawn(plot(events)), "C_axis"), `[[`, 3)))
})

holed <- list(x = c(0, 4, 4, 0, 1, 3, 3, 1), y = c(0, 0, 3, 3, 1, 1, 2, 2), ring = gl(2, 4))
trees <- data.frame(x = c(0.5, 0.6, 3.5), y = c(0.5, 0.6, 2.5))

test_that("every spatial example prints and plots", {
  registry <- asNamespace("punctum")$operations
  is_spatial <- function(entry) "any" %in% entry$kinds[names(entry$kinds) != "window"]
  pages <- tools::Rd_db("punctum")
  spatial <- setdiff(names(Filter(is_spatial, registry)), c("bootstrap", "fit_sspsf")) # no picture
  for (name in c("disc", "bartlett_density", spatial)) {
    page <- pages[[intersect(paste0(c("", "pp_"), name, ".Rd"), names(pages))]]
    tools::Rd2ex(page, path <- withr::local_tempfile())
    calls <- drawn(result <- source(path, local = new.env())$value)
    expect_output(print(result), "\n")
    expect_output(print(summary(result)), "\n")
    expect_identical("C_plotXY" %in% names(calls), inherits(result, "punctum_result"), label = name)
  }
})

test_that("a pattern is drawn to scale in its window, even if it is empty", {
  for (intensity in c(5, 1e-12)) {
    points <- simulate(pp_poisson(intensity), window = holed, seed = 1)
    calls <- drawn({
      before <- par("mar", "mfrow")
      plot(points, main = NULL)
      expect_equal(xinch(1), yinch(1))
      expect_identical(par("mar", "mfrow"), before)
    })
    expect_equal(all_of(calls, "C_plotXY")[[2]][[1]][c("x", "y")], as.list(points$events))
    expect_equal(calls$C_polygon[[1]], append(holed$x, NA, 4))
  }
})

test_that("an image has its cells in place, gaps, and a colour bar", {
  calls <- drawn(plot(pp_density(trees, holed, bandwidth = 1, correction = "none", grid = c(4, 3))))
  smooth <- function(y, x) sum(dnorm(x, trees$x) * dnorm(y, trees$y))
  expected <- outer(2:0 + 0.5, 0:3 + 0.5, Vectorize(smooth)) # the top row first
  expected[2, 2:3] <- NA
  shades <- match(as.matrix(calls$C_raster[[1]]), hcl.colors(256, "viridis"))
  expect_identical(is.na(shades), c(is.na(expected)))
  expect_gt(cor(shades, c(expected), use = "complete.obs"), 0.999)
  expect_equal(unname(unlist(calls$C_raster[2:5])), c(0, 0, 4, 3))
  expect_identical(calls$C_text[[2]], "intensity")
})

test_that("points are coloured by their values", {
  calls <- drawn(plot(pp_density(trees, holed, at = "points", correction = "none")))
  fills <- all_of(calls, "C_plotXY")[[2]][[6]]
  expect_identical(fills, hcl.colors(256, "viridis")[c(256, 256, 1)])
})

test_that("curves have a legend, a dashed reference and gaps", {
  r <- c(0.1, 0.2, 2)
  calls <- drawn(plot(k_function(trees, holed, r = r, correction = c("none", "border"))))
  lines <- all_of(calls, "C_plotXY")[-1]
  expect_identical(calls$C_text[[2]], c("border", "none", "theory"))
  expect_equal(lines[[1]][[1]]$y, pi * r^2)
  expect_equal(vapply(lines, `[[`, 0, 4), c(2, 1, 1))
  expect_identical(is.na(lines[[2]][[1]]$y), c(FALSE, FALSE, TRUE))
})

test_that("an envelope's band does not bridge a gap", {
  points <- simulate(pp_poisson(10), window = holed, seed = 1)
  test <- unclass(envelope(points, holed, r = 1:5 / 10, simulations = 39, seed = 1))
  test$curve$lower[[3]] <- NaN
  bands <- all_of(drawn(plot(structure(test, class = "punctum_result"))), "C_polygon")
  expect_equal(lapply(bands, `[[`, 1), list(c(1, 2, 2, 1) / 10, c(4, 5, 5, 4) / 10))
  expect_equal(bands[[1]][[2]], with(test$curve, c(lower[1:2], upper[2:1])))
})

test_that("a pole does not flatten the curve", {
  twice <- data.frame(x = rep(trees$x, 2), y = rep(trees$y, 2))
  g <- pair_correlation(twice, holed)
  top <- drawn(plot(g))$C_plot_window[[2]][[2]]
  expect_gt(top, g$curve$isotropic[[31]])
  expect_lt(top, g$curve$isotropic[[2]] / 5)
})

test_that("a node's intensity lies above its ticks, and a silent node keeps its track", {
  events <- data.frame(t = c(1, 2), node = c(2, 0))
  calls <- drawn(plot(intensity_raster(hawkes(c(1, 2, 4)), events, end = 3)))
  expect_equal(round(calls$C_segments[[2]]), c(2, 0))
  heights <- vapply(all_of(calls, "C_plotXY")[-1], function(line) line[[1]]$y[[1]], 0)
  rises <- 0:2 + 0.2 - heights
  expect_equal(rises / rises[[1]], c(1, 2, 4))
})

test_that("a periodogram has the model's spectrum after its own", {
  estimate <- periodogram(simulate(pair, end = 200, seed = 1), 1:3, model = pair, end = 200)
  lines <- all_of(drawn(plot(estimate)), "C_plotXY")[-1]
  heights <- unlist(lapply(lines[1:4], function(line) line[[1]]$y))
  expect_equal(heights, c(estimate$curves$spectrum, bartlett_spectrum(pair, 1:3)$curves$spectrum))
})
