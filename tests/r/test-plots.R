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
