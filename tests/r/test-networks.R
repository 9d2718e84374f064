test_that("a generator's result is a table of edges, and a graph for hawkes", {
  blocks <- stochastic_block(c(2, 3), rbind(c(0, 0), c(1, 0)), weight = 0.1, seed = 1)
  expect_setequal(paste(blocks$source, blocks$target), outer(0:1, 2:4, paste))
  expect_output(print(blocks), "n_edges +6")
  expect_output(print(summary(blocks)), "n_nodes +5.*weight")
  run <- function(...) simulate(hawkes(1, kernel = pp_box(0.1), ...), end = 20, seed = 1)
  graph <- function(...) withr::with_seed(1, erdos_renyi(20, 0.1, weight = 0.1, ...))
  expect_identical(run(graph = graph(procedural = TRUE)), run(graph = graph()))
  expect_identical(run(graph = blocks), run(edges = blocks, nodes = 5))
})

test_that("radii, rates and baselines are those of linear algebra", {
  expect_equal(spectral_radius(pair)$spectral_radius, max(eigen(coupling)$values))
  expect_equal(stationary_rates(pair)$rate, solve(diag(2) - coupling, c(0.5, 0.2)))
  balanced <- baseline_for_rates(pair, c(3, 4))
  expect_equal(balanced$baseline, c((diag(2) - coupling) %*% c(3, 4)))
  expect_identical(simulate(balanced, end = 5, seed = 1), pp_simulate(balanced$model, 5, seed = 1))
  expect_refusal(baseline_for_rates(pair, c(10, 1)), "node \"1\" would need")
})

test_that("a result that carries a model is not thereby a fit", {
  for (result in list(cascade(3), baseline_for_rates(pair, 3))) {
    expect_refusal(predict(result), "only a fit")
    expect_refusal(residuals(result), "only a fit")
    expect_refusal(coef(result), "has no parameters")
  }
})

test_that("delays and refractory periods reach the simulation", {
  chain <- hawkes(c(1, 0), graph = cascade(2, weight = 0.9), kernel = pp_box(0.01), delay = 5)
  events <- simulate(chain, end = 30, seed = 1, method = "full_scan")
  expect_identical(events$method, "full_scan")
  times <- split(events$t, events$node)
  lags <- times$`1` - times$`0`[findInterval(times$`1` - 5, times$`0`)]
  expect_equal(range(lags), c(5, 5), tolerance = 0.01 / 5)
  expect_gte(min(diff(simulate(hawkes(50, refractory = 0.25), end = 20, seed = 1)$t)), 0.25)
})
