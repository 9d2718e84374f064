test_that("Ctrl-C stops a long call, again and again, and the work with it", {
  got <- in_new_process({
    delays <- replicate(3, {
      system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
      system.time(tryCatch(endless(), interrupt = identity))[["elapsed"]]
    })
    list(delays = delays, idle = system.time(Sys.sleep(0.5)), after = loglik(pair, few, end = 5))
  })
  expect_true(all(got$delays > 0.3 & got$delays < 5))
  expect_lt(got$idle[["user.self"]], 0.2)
  expect_equal(got$after$loglik, plain_loglik(few$t, few$node, 5))
})

test_that("the library's threads never take SIGINT, and R's thread still does", {
  only_on_linux()
  # A forked child has no threads but R's until it loads the library.
  child <- parallel::mcparallel({
    simulate(pair, end = 1e5, seed = 1)
    tasks <- union(Sys.getpid(), dir("/proc/self/task"))
    lapply(file.path("/proc/self/task", tasks, "status"), readLines)
  })
  got <- parallel::mccollect(child)[[1]]
  masks <- vapply(got, function(status) grep("^SigBlk", status, value = TRUE), "")
  blocked <- bitwAnd(strtoi(substring(masks, nchar(masks)), 16), 2) != 0
  expect_gt(length(blocked), 1)
  expect_identical(blocked, seq_along(blocked) > 1)
})

test_that("signals that R handles do not disturb calls, short or long", {
  got <- in_new_process({
    parallel::mclapply(1:2, identity, mc.cores = 2) # installs a handler of SIGCHLD
    work <- function() c(loglik(pair, few)$loglik, fit_hawkes(simulate(pair, 1, 1, end = 99))$aic)
    want <- work()
    # A flood of SIGCHLD, and one SIGINT each time R is ready to catch it.
    sender <- c(
      "(for i in $(seq 50); do until [ -e %2$s ] && rm %2$s; do kill -CHLD %1$d || exit; done;",
      "for k in $(seq 500); do kill -CHLD %1$d; done; kill -INT %1$d; done)"
    )
    ready <- tempfile()
    system(sprintf(paste(sender, collapse = " "), Sys.getpid(), shQuote(ready)), wait = FALSE)
    work_until_interrupted <- function() {
      file.create(ready)
      repeat stopifnot(identical(work(), want))
    }
    replicate(50, tryCatch(work_until_interrupted(), interrupt = function(condition) "interrupted"))
  })
  expect_identical(got, rep("interrupted", 50))
})

test_that("the profiler is paused during a call and runs on afterwards", {
  got <- in_new_process({
    spin <- function() for (i in 1:5e6) sqrt(i)
    Rprof(path <- tempfile(), interval = 0.002)
    setTimeLimit(elapsed = 1, transient = TRUE)
    try(endless(), silent = TRUE)
    spin()
    Rprof(NULL)
    readLines(path)
  })
  expect_lt(sum(grepl("endless", got)), 20) # of some hundreds of ticks
  expect_match(got, "spin", all = FALSE)
})

test_that("a long call shows progress if asked, clears it, and obeys a time limit", {
  shown <- function(progress) {
    on.exit(setTimeLimit())
    setTimeLimit(elapsed = 1.8, transient = TRUE)
    capture.output(expect_error(endless(progress = progress), "time limit"), type = "message")
  }
  bar_then_blanks <- "forecast: \\[[# ]{30}\\] +[0-9]+% 1 s.* {40}\r$"
  expect_match(paste(shown(TRUE), collapse = "\r"), bar_then_blanks)
  expect_identical(shown(FALSE), character())
})

test_that("forked workers give the parent's results, at any depth", {
  only_on_linux()
  got <- in_new_process({
    work <- function(seed) coef(fit_hawkes(simulate(pair, end = 3000, seed = seed), end = 3000))
    fork <- function(x, f) parallel::mclapply(x, f, mc.cores = 2, mc.preschedule = FALSE)
    list(
      serial = lapply(1:20, work), forked = fork(1:20, work),
      nested = fork(1:2, function(i) c(list(work(i)), fork(3:4, work))), again = work(1),
      seeds = fork(1:4, function(i) simulate(pair, end = 1)$seed)
    )
  })
  expect_identical(got$forked, got$serial)
  expect_identical(got$nested, list(got$serial[c(1, 3, 4)], got$serial[2:4]))
  expect_identical(got$again, got$serial[[1]])
  expect_length(unique(unlist(got$seeds)), 4)
})

test_that("every conversion survives gctorture", {
  got <- in_new_process({
    start <- as.POSIXct("2020-01-01", tz = "Europe/Paris")
    dated <- list(when = as.POSIXlt(start + few$t), node = factor(c("a", "\u00e9"))[few$node + 1])
    work <- function() {
      model <- hawkes(1:2, matrix(0:3 / 9, 2), exponential(2), nodes = c("a", "\u00e9"))
      fit <- fit_hawkes(dated, decay = 1, columns = c(t = "when", seq = NA), end = start + 5)
      events <- pp_simulate(model, start + 3, start = start, parents = TRUE, seed = 2^40)
      late <- tryCatch(loglik(fit, events, end = start + 2), warning = identity)
      list(model, fit, events, late, tryCatch(loglik(model, sum), error = identity))
    }
    compiler::enableJIT(0)
    calm <- work()
    gctorture(TRUE)
    tortured <- work()
    gctorture(FALSE)
    list(calm, tortured)
  })
  expect_identical(got[[2]], got[[1]])
  expect_s3_class(got[[2]][[4]], "punctum_warning")
})

test_that("100,000 calls leave memory flat", {
  only_on_linux()
  growth <- in_new_process({
    labelled <- data.frame(t = few$t, node = as.character(few$node))
    resident_after <- function(rounds) {
      for (i in seq_len(rounds)) {
        loglik(pair, labelled, end = 5)
        exponential(2)
        pp_simulate(pair, 2)
        tryCatch(loglik(pair, few, strat = 5), error = identity)
      }
      resident_bytes()
    }
    before <- resident_after(5000)
    resident_after(25000) - before
  })
  # One lost error message for each round would come to more than this.
  expect_lt(growth, 4e6)
})
