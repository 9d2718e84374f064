open_all <- function(model) {
  list(
    events = punctum::stream(model, 9, seed = 2^53 - 1),
    network = punctum::simulator(model, seed = 1), queue = punctum::scheduler()
  )
}

uses <- alist(
  events$read(), events$to_reader(), as.data.frame(events), loglik(pair, events),
  network$advance(1), network$peek(), network$time, network$inject(0), network$intensity(),
  network$set_baseline(0, 1), network$checkpoint(),
  queue$insert(1), queue$remove(0), queue$reschedule(0, 1), queue$pop(), queue$read(),
  queue$prune(1), queue$lower_bound(1), queue$upper_bound(1), length(queue)
)

every_use <- function(handles) {
  lapply(uses, function(use) tryCatch(eval(use, handles), error = identity))
}

expect_all_refused <- function(outcomes, pattern, class = "punctum_input_error") {
  for (outcome in outcomes) testthat::expect_error(stop(outcome), pattern, class = class)
}

test_that("handles print their state", {
  handles <- open_all(pair)
  handles$network$advance(2.5)
  handles$queue$insert(1:3)
  expect_identical(capture.output(for (handle in handles) print(handle)), c(
    "Stream of events by the method cluster, with seed 9007199254740991",
    "Simulator of 2 node(s) at time 2.5", "Scheduler of 3 event(s)"
  ))
  close(handles$queue)
  expect_output(print(handles$queue), "Scheduler that is closed")
})

test_that("a closed or restored handle is an error", {
  handles <- open_all(pair)
  restored <- unserialize(serialize(handles, NULL))
  expect_all_refused(every_use(restored), "was saved and restored")
  expect_output(print(restored$network), "that was saved and restored")
  lapply(restored, close)
  expect_identical(handles$network$time, 0)
  lapply(c(handles, handles), close)
  expect_all_refused(every_use(handles), "is closed")
})

test_that("a forked worker cannot use its parent's handles, and can open its own", {
  only_on_linux()
  handles <- open_all(pair)
  saved <- handles$network$checkpoint()
  work <- function() {
    list(stream(pair, 9, seed = 1)$read(), simulator(saved)$advance(9), scheduler()$insert(1))
  }
  got <- parallel::mclapply(1:2, mc.cores = 2, function(i) {
    outcomes <- list(before = every_use(handles), own = work(), after = every_use(handles))
    lapply(handles, close)
    outcomes
  })
  expect_all_refused(c(got[[1]]$before, got[[1]]$after), "forked", "punctum_fork_error")
  expect_identical(got[[2]]$own, work())
  expect_identical(handles$network$advance(9), got[[2]]$own[[2]])
})

test_that("closing and collecting free the library's memory", {
  only_on_linux()
  growth <- in_new_process({
    large <- hawkes(1, graph = cascade(2e4, weight = 0.1), kernel = exponential(1))
    fill <- function() {
      queue <- scheduler()
      queue$insert(1:5e4)
      list(queue, simulator(large), stream(large, 1, method = "local_graph"))
    }
    growth_of <- function(round) {
      before <- resident_bytes()
      kept <- replicate(10, round(), simplify = FALSE)
      resident_bytes() - before
    }
    closed <- function() lapply(fill(), function(handle) list(handle, close(handle)))
    dropped <- function() c(length(fill()), gc(full = FALSE))
    growth_of(closed) # the heap grows to its working size
    c(closed = growth_of(closed), dropped = growth_of(dropped), open = growth_of(fill))
  })
  expect_lt(max(growth[c("closed", "dropped")]), growth[["open"]] / 3)
})

test_that("Ctrl-C stops advancing, peeking and reading, and loses no events", {
  got <- in_new_process({
    interrupted <- function(code) {
      system(sprintf("(sleep 0.3; kill -INT %d)", Sys.getpid()), wait = FALSE)
      system.time(tryCatch(code, interrupt = identity), gcFirst = FALSE)[["elapsed"]]
    }
    first_times <- function(n) {
      suppressWarnings(pp_simulate(pair, 1e12, max_events = n, seed = 1, method = "local_graph")$t)
    }
    network <- simulator(pair, seed = 1)
    events <- stream(pair, 1e12, seed = 1, method = "local_graph")
    # Billions of pulses pass before it is known that no event comes.
    inhibiting <- erdos_renyi(1e4, children = 5000, weight = -1, procedural = TRUE, seed = 1)
    quiet <- simulator(hawkes(0, graph = inhibiting, kernel = pp_box(0.5)), seed = 1)
    quiet$inject(0, times = 1:5e5)
    delays <- c(interrupted(network$advance(Inf)), interrupted(as.data.frame(events)))
    delays <- c(delays, interrupted(quiet$peek()))
    drawn <- network$advance(events = 0)$t
    stepped <- c(drawn, network$advance(events = 5)$t)
    refusal <- tryCatch(events$to_reader(), error = conditionMessage)
    held <- length(.Call(punctum:::c_held_batches, events$.pointer))
    streamed <- unlist(replicate(held + 1, events$read()$t, simplify = FALSE))
    whole <- vapply(list(stepped, streamed), function(t) identical(t, first_times(length(t))), TRUE)
    list(delays = delays, refusal = refusal, quiet = quiet$time, n = length(drawn), whole = whole)
  })
  expect_true(all(got$delays > 0.2 & got$delays < 5))
  expect_gt(got$n, 1000)
  expect_identical(got$whole, c(TRUE, TRUE))
  expect_match(got$refusal, "would be lost")
  expect_identical(got$quiet, 0)
})

test_that("the handles survive gctorture", {
  got <- in_new_process({
    start <- as.POSIXct("2020-01-01", tz = "Europe/Paris")
    model <- hawkes(c(1, 2), coupling, exponential(2), nodes = c("a", "b"))
    wide <- integer64(2^30, 1)
    work <- function() {
      events <- stream(model, start + 2, start = start, batch_size = 2, seed = 1)
      network <- simulator(model, seed = 1)
      queue <- scheduler()
      list(
        events$read(), as.data.frame(events), as.data.frame(events), class(events$to_reader()),
        network$inject(factor("a"), 1), network$set_baseline("b", 3), network$peek(),
        network$advance(events = 257), network$intensity(), network$checkpoint(),
        queue$insert(1:2, wide), queue$reschedule(0, 3), queue$read(), queue$pop(), close(queue)
      )
    }
    compiler::enableJIT(0)
    calm <- work()
    gctorture(TRUE)
    tortured <- work()
    gctorture(FALSE)
    list(calm, tortured)
  })
  expect_identical(got[[2]], got[[1]])
})
