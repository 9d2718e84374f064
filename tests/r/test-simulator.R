signed <- hawkes(c(3, 2, 4), rbind(c(0.2, -0.4, 0), c(0.5, 0, 0.1), c(0, 0.3, 0.2)), pp_box(0.2),
  refractory = 0.01, nodes = c("b", "\u00e9", "a")
)
local_graph <- function(model, ...) pp_simulate(model, ..., method = "local_graph")$events

test_that("steps of any size, with peeks between, give the events of pp_simulate", {
  withr::local_seed(1)
  for (model in list(pair, signed)) {
    want <- local_graph(model, 500, seed = 7)
    expect_identical(simulator(model, seed = 7)$advance(until = 500), want)
    network <- simulator(model, seed = 7)
    parts <- list()
    while (network$time < 500) {
      coming <- network$peek()
      part <- network$advance(min(500, network$time + rexp(1, 0.02)), events = sample(0:300, 1))
      if (nrow(part) > 0) expect_identical(as.list(part[1, ]), coming)
      parts <- c(parts, list(part))
    }
    expect_identical(do.call(rbind, parts), want)
    network <- simulator(model, seed = 7)
    expect_identical(network$advance(events = 256), want[1:256, ])
    expect_identical(network$time, want$t[[256]])
  }
})

test_that("a simulator continues a history", {
  renamed <- setNames(few, c("when", "who"))
  roles <- c(t = "when", node = "who")
  network <- simulator(pair, start = 5, history = renamed, columns = roles, seed = 1)
  expect_equal(network$intensity(), intensity(pair, few, at = 5)$intensity)
  expect_identical(network$advance(30), local_graph(pair, 30, start = 5, history = few, seed = 1))
})

test_that("outside events and baselines give the intensities of theory", {
  # Only the sink can fire, and it excites nothing.
  model <- hawkes(0, rbind(c(0, 0), c(0.5, 0)), exponential(2), nodes = c("source", "sink"))
  network <- simulator(model, seed = 1)
  expect_null(network$peek())
  expect_identical(network$advance(events = 3), local_graph(model, 1, seed = 1))
  network <- simulator(model, seed = 1)
  network$inject(c("source", "source"))
  network$inject(factor("source"), times = c(1, 0.5))
  network$set_baseline("sink", 3L)
  expect_equal(network$intensity(c("sink", "source")), c(3 + 2 * 0.5 * 2, 0))
  expect_null(network$peek(until = 0))
  expect_identical(unique(as.character(network$advance(2)$node)), "sink")
  expect_equal(network$intensity(), c(0, 3 + 0.5 * sum(dexp(2 - c(0, 0, 0.5, 1), 2))))
})

test_that("numbers are labels, not positions, and keep every digit", {
  for (labels in list(c(1L, 0L), c(100000, 7), c(2^53, -3))) {
    model <- hawkes(c(2, 3), nodes = labels)
    network <- simulator(model, seed = 1)
    expect_identical(network$intensity(rev(labels)), c(3, 2))
    expect_identical(network$intensity(sprintf("%.0f", labels)), c(2, 3))
    expect_identical(network$advance(5), local_graph(model, 5, seed = 1))
  }
  model <- hawkes(c(2, 3), nodes = integer64(c(2^30, 2^30), 1:2))
  network <- simulator(model, seed = 1)
  expect_identical(network$intensity(integer64(2^30, 2)), 3)
  expect_identical(bits(network$advance(200)$node), bits(local_graph(model, 200, seed = 1)$node))
})

test_that("a checkpoint goes on as the simulator does, through any file", {
  network <- simulator(signed, seed = 1)
  network$advance(3)
  network$inject("a", 4)
  network$set_baseline("b", 9)
  saved <- network$checkpoint()
  want <- network$advance(10)
  path <- withr::local_tempfile()
  pp_save(saved, path)
  expect_identical(simulator(pp_load(path))$advance(10), want)
  saveRDS(saved, path)
  expect_identical(simulator(readRDS(path))$advance(10), want)
  expect_false(identical(simulator(saved, seed = 2)$advance(10), want))
  expect_output(print(saved), "family +checkpoint.*time +3")
})

test_that("set.seed governs a new simulator, and a checkpoint draws nothing", {
  two <- withr::with_seed(1, list(simulator(pair), simulator(pair)))
  expect_identical(two[[1]]$advance(20), withr::with_seed(1, local_graph(pair, 20)))
  expect_false(two[[1]]$seed == two[[2]]$seed)
  after <- withr::with_seed(1, list(simulator(two[[1]]$checkpoint())$seed, runif(1)))
  expect_identical(after, list(NULL, withr::with_seed(1, runif(1))))
})

test_that("bad input is named, and changes nothing", {
  network <- simulator(pair, start = 1, seed = 1)
  expect_refusal(network$advance(), "until or events")
  expect_refusal(network$advance(0.5), "until")
  expect_refusal(network$advance(Sys.time()), "until: must be one plain number.*POSIXct")
  expect_refusal(network$advance(NA_real_), "until: must not be NA")
  expect_refusal(network$advance(events = -1), "events: must be a whole number")
  expect_refusal(network$advance(events = 1.5), "events: must be a whole number")
  expect_refusal(network$peek(1:2), "until: must be one plain number")
  expect_refusal(network$inject(c(0, 2)), 'inject: there is no node "2"')
  expect_refusal(network$inject(0.5), "nodes: must be whole")
  expect_refusal(network$inject(c(0L, NA)), "nodes: must not be NA")
  expect_refusal(network$inject(NULL), "nodes: must be whole numbers or text")
  expect_refusal(network$inject(0:1, 1:3), "times: must be one value or 2 of them, not 3")
  expect_refusal(network$inject(0:1, c(2, 0)), "from the present")
  expect_refusal(network$set_baseline(0:1, c(5, -1)), "-1")
  expect_refusal(network$set_baseline(0, "5"), "rates: must be plain numbers")
  expect_refusal(network$intensity(TRUE), "class logical")
  expect_error(network$time <- 3, "locked")
  expect_error(network$seed <- 3, "locked")
  expect_identical(network$advance(20), local_graph(pair, 20, start = 1, seed = 1))
  expect_refusal(simulator(few), "must be a model")
  expect_refusal(simulator(pair, sed = 1), "seed")
  expect_refusal(simulator(hawkes(1, 0.5, power_law(1.5))), "power")
})

test_that("the closed-loop example reaches its rate", {
  printed <- capture.output(source("../../examples/r/closed_loop.R", local = new.env()))
  expect_identical(printed[[1]], "Simulator of 200 node(s) at time 20")
  # A tick's rate has the standard deviation sqrt(8 / 200) / (1 - 0.4), which is 0.33.
  expect_lt(abs(as.double(sub(".*:", "", printed[[2]])) - 8), 4 * 0.33)
})
