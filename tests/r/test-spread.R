cluster <- parallel::makePSOCKcluster(2, master = "127.0.0.1")
withr::defer(parallel::stopCluster(cluster), teardown_env())

square <- list(c(0, 1), c(0, 1))
observed <- simulate(pair, end = 300, seed = 1)
scattered <- simulate(thomas(20, 5, 0.03), window = square, seed = 1)
calls <- list(
  function(...) simulate(pair, 9, end = 30, seed = 2, ...),
  function(...) forecast(pair, observed, 5, end = 300, simulations = 50, seed = 2, ...),
  function(...) envelope(scattered, square, simulations = 19, seed = 2, ...),
  function(...) bootstrap(observed, end = 300, decay = 2, replicates = 39, seed = 2, ...),
  function(...) complexity_sweep("graph", replicates = 1, end = 2, ...)
)

# Three loaders of two sequences each, and all six in one table.
loaders <- lapply(1:3, function(part) {
  own <- list2env(list(model = pair, part = part), parent = baseenv())
  eval(quote(function() punctum::pp_simulate(model, 100, sequences = 2, seed = part)$events), own)
})
whole <- do.call(rbind, lapply(1:3, function(i) transform(loaders[[i]](), seq = seq + 2L * i)))

expect_local_fit <- function(got, ...) {
  want <- punctum::fit_hawkes(whole, end = 100, ...)
  testthat::expect_equal(got$parameters, want$parameters, tolerance = 1e-6)
  testthat::expect_equal(logLik(got), logLik(want), tolerance = 1e-9)
}

test_that("a cluster gives the local result", {
  for (call in calls) expect_identical(call(executor = cluster, parts = 3), call())
})

test_that("mclapply gives the local result", {
  only_on_linux()
  for (call in calls) expect_identical(call(executor = parallel::mclapply, parts = 2), call())
  got <- fit_hawkes(loaders, end = 100, decay = 2, executor = parallel::mclapply)
  expect_local_fit(got, decay = 2)
})

test_that("set.seed governs a call on a cluster", {
  got <- withr::with_seed(1, list(simulate(pair, 4, end = 9, executor = cluster), runif(1)))
  expect_identical(got, withr::with_seed(1, list(simulate(pair, 4, end = 9), runif(1))))
})

test_that("a cluster loads each part once, and forgets it afterwards", {
  log <- withr::local_tempfile()
  counted <- lapply(loaders, function(load) {
    own <- list2env(list(load = load, log = log), parent = baseenv())
    eval(quote(function() c(load(), cat(Sys.getpid(), "\n", file = log, append = TRUE))), own)
  })
  expect_local_fit(fit_hawkes(counted, end = 100, executor = cluster))
  expect_length(pids <- scan(log, quiet = TRUE), 3)
  expect_setequal(pids, unlist(parallel::clusterCall(cluster, Sys.getpid)))
  left <- parallel::clusterEvalQ(cluster, ls(asNamespace("punctum")$held))
  expect_length(unlist(left), 0)
})

test_that("the part of a forked worker that is killed is done again", {
  only_on_linux()
  killed <- withr::local_tempfile()
  parent <- Sys.getpid()
  fatal <- function(tasks, work) {
    suppressWarnings(parallel::mclapply(tasks, mc.cores = 2, function(task) {
      if (task$part == 2 && Sys.getpid() != parent && dir.create(killed, showWarnings = FALSE)) {
        tools::pskill(Sys.getpid(), tools::SIGKILL)
      }
      work(task)
    }))
  }
  expect_identical(calls[[1]](executor = fatal, parts = 4), calls[[1]]())
  expect_true(dir.exists(killed))
  expect_error(calls[[1]](executor = function(tasks, work) list()), "returned nothing")
})

test_that("an interrupted sweep does only what is left", {
  resume <- withr::local_tempfile()
  done <- NULL
  counting <- function(tasks, work) {
    if (length(done) == allowed) stop("interrupted")
    done <<- c(done, vapply(tasks, `[[`, 0, "part"))
    lapply(tasks, work)
  }
  withr::local_options(mc.cores = 2)
  allowed <- 2
  expect_error(calls[[5]](resume = resume, executor = counting, parts = 5), "interrupted")
  allowed <- Inf
  expect_identical(calls[[5]](resume = resume, executor = counting, parts = 5), calls[[5]]())
  expect_identical(done, c(0, 1, 2, 3, 4))
  expect_refusal(calls[[5]](resume = resume, rate = 41), "other settings")
})

test_that("the answers to an interrupted call are not taken for those of the next", {
  # The same seed and as many events, so that only the values tell the calls apart.
  other <- transform(observed$events, t = 299 + t / 300)
  ahead <- function(events, ...) forecast(pair, events, 5, end = 300, seed = 2, ...)
  abandon <- function(tasks, work) {
    send <- utils::getFromNamespace("sendCall", "parallel")
    for (i in 1:2) send(cluster[[i]], work, tasks[i], tag = i)
    stop("interrupted")
  }
  expect_error(ahead(other, executor = abandon, parts = 2), "interrupted")
  expect_identical(ahead(observed, executor = cluster, parts = 2), ahead(observed))
  expect_identical(parallel::clusterApply(cluster, 1:2, identity), list(1L, 2L))
})

test_that("errors keep their class, and warnings come once", {
  wild <- hawkes(1, 2, exponential(1))
  expect_refusal(simulate(wild, 2, end = 9, executor = cluster), "supercritical")
  expect_warning(calls[[1]](max_events = 2, executor = cluster), "stopped 9 of 9")
  expect_refusal(calls[[1]](executor = 2), "must be a cluster")
  expect_refusal(calls[[1]](parts = 2), "without an executor")
  expect_refusal(calls[[1]](executor = lapply, ned = 2), "did you mean")
  expect_refusal(fit_hawkes(whole, end = 100, executor = lapply), "events must be a list")
})

test_that("the manual's example runs", {
  only_on_linux()
  page <- paste(readLines("../../docs/distributed.md"), collapse = "\n")
  code <- sub("(?s).*```r\n(.*?)```.*", "\\1", page, perl = TRUE)
  expect_s3_class(eval(parse(text = code), new.env()), "punctum_bootstrap")
})
