events <- simulate(pair, end = 400, seed = 1)
fit <- fit_hawkes(events, end = 400)

test_that("the methods of a Poisson fit give what theory does", {
  poisson_fit <- fit_hawkes(few$t, end = 10, decay = 1, support = matrix(FALSE))
  name <- "baseline[target=0]"
  maximum <- 5 * log(0.5) - 5
  expect_equal(coef(poisson_fit), setNames(0.5, name), tolerance = 1e-6)
  expect_equal(vcov(poisson_fit), matrix(0.05, dimnames = list(name, name)), tolerance = 1e-6)
  expect_equal(c(confint(poisson_fit)), 0.5 + qnorm(c(0.025, 0.975)) * sqrt(0.05), tolerance = 1e-6)
  expect_equal(logLik(poisson_fit), structure(maximum, df = 1, nobs = 5, class = "logLik"))
  expect_equal(c(AIC(poisson_fit), BIC(poisson_fit)), c(2, log(5)) - 2 * maximum)
  expect_equal(residuals(poisson_fit), setNames(0.5 * diff(c(0, few$t)), 1:5), tolerance = 1e-6)
  rescaled <- residuals(poisson_fit, type = "rescaled")
  expect_equal(unname(rescaled), 0.5 * few$t, tolerance = 1e-6)
  expect_equal(predict(poisson_fit, at = 7)$intensity, 0.5, tolerance = 1e-6)
})

test_that("the coefficients are named after their place in the model", {
  expect_identical(coef(fit)[["weight[source=0,target=1]"]], fit$adjacency[2, 1])
  expect_identical(coef(fit)[["decay"]], fit$decay)
  expect_equal(confint(fit, level = 0.9), confint.default(fit, level = 0.9))
  expect_equal(confint(fit, "decay"), confint.default(fit, "decay"))
  expect_equal(
    c(logLik(fit)),
    plain_loglik(events$t, events$node, 400, fit$baseline, fit$adjacency, fit$decay)
  )
  expect_refusal(confint(fit, "delay"), "no parameter delay")
  expect_refusal(confint(fit, level = 95), "level")
  expect_refusal(coef(events), "result of simulate has no parameters")
})

test_that("predict and residuals reuse how the fit was observed", {
  ticks <- data.frame(when = round(events$t), who = events$node)
  how <- list(columns = c(t = "when", node = "who"), start = 10, end = 410, jitter = TRUE)
  rough <- do.call(fit_hawkes, c(list(ticks), how))
  verb <- function(f, ...) do.call(f, c(list(rough, ticks, ...), how))
  check <- verb(gof, seed = rough$seed)
  expect_identical(unname(residuals(rough)[paste(check$residuals$row + 1L)]), check$residuals$gap)
  expect_identical(residuals(check), residuals(rough))
  expect_identical(predict(rough), verb(intensity, seed = rough$seed))
  expect_identical(predict(rough, type = "compensator"), verb(compensator, seed = rough$seed))
  expect_identical(predict(rough, horizon = 5, seed = 2), verb(forecast, horizon = 5, seed = 2))
  expect_false(predict(rough, horizon = 5)$seed == rough$seed)
  renamed <- setNames(few, c("when", "who"))
  expect_identical(predict(rough, renamed, at = 5)$curves, intensity(rough, few, at = 5)$curves)
  expect_identical(predict(rough, few, at = 5, columns = NULL), intensity(rough, few, at = 5))
  expect_identical(residuals(rough, renamed), residuals(rough$model, few))
  expect_identical(predict(pair, few, at = 5), intensity(pair, few, at = 5))
  expect_refusal(predict(pair), "newdata")
})

test_that("simulate is a method for models and fits", {
  expect_identical(simulate(fit, end = 9, seed = 3), pp_simulate(fit$model, 9, seed = 3))
  expect_identical(simulate(pair, 3, 1, end = 9), pp_simulate(pair, 9, sequences = 3, seed = 1))
})

test_that("a result stands for its main table", {
  frame <- as.data.frame(events)
  expect_identical(lapply(frame, class), list(t = "numeric", node = "integer"))
  expect_identical(list(events$t, events[["node"]]), unname(as.list(frame)))
  expect_identical(dim(events), c(events$n_events, 2L))
  expect_identical(events[events$node == 1, ], frame[frame$node == 1, ])
  expect_identical(events[, "t", drop = FALSE], frame["t"])
  expect_identical(rbind(head(events, 2), tail(events, -2)), frame)
  expect_identical(events["seed"], list(seed = 1L))
  expect_null(events$trunc)
  sparse <- describe_model(hawkes(1, edges = list(source = 0, target = 0, weight = 0.1, decay = 2)))
  expect_identical(list(sparse$edges$decay, sparse$decay), list(2, NULL))
  expect_identical(dim(simulate(hawkes(0), end = 1)), c(0L, 2L))
  expect_refusal(events$t <- 1, "cannot be changed")
  expect_refusal(pair$baseline <- 1, "cannot be changed")
})

test_that("residuals are in the order of the input, named by its rows", {
  got <- suppressWarnings(residuals(hawkes(2), c(7, 0.5, 2, 4), start = 1, end = 8))
  expect_equal(got, c(`1` = 6, `3` = 2, `4` = 4))
})

test_that("the verbs of data frames reach the main table", {
  frame <- as.data.frame(events)
  cut <- 100
  expect_identical(events["t"], frame["t"])
  expect_identical(events[2], frame[2])
  expect_identical(with(events, sum(t > cut) / n_events), sum(frame$t > cut) / nrow(frame))
  expect_identical(subset(events, t > cut, node), subset(frame, t > cut, node))
  expect_identical(split(events, events$node), split(frame, frame$node))
  expect_identical(rbind(events, events, frame), rbind(frame, frame, frame))
  expect_equal(c(pair[["baseline"]]), c(0.5, 0.2))
  expect_refusal(coef(pair), "only a fit")
  expect_refusal(fitted(fit), "predict")
})

test_that("results and models print and summarise", {
  expect_output(print(fit), "Hawkes.*loglik.*parameters:")
  expect_output(print(pair), "family +hawkes")
  expect_output(print(summary(fit)), "converged +TRUE.*Std. Error.*weight\\[source=0,target=1\\]")
  expect_output(print(summary(events)), "n_events.*Median")
  expect_output(print(summary(exponential(2))), "exponential")
  expect_output(str(fit), "adjacency")
  expect_output(str(pair), "spec")
  expect_identical(summary(fit)$coefficients[, "Std. Error"], sqrt(diag(vcov(fit))))
  expect_identical(as.data.frame(pair), pair$edges)
})

test_that("failures and warnings are conditions of their own classes", {
  expect_refusal(pp_load(tempfile()), "cannot read", "punctum_file_error")
  expect_refusal(simulate(single, end = 1e12), "max_events", "punctum_limit_error")
  expect_refusal(pp_box(-1), "width", "punctum_error")
  expect_warning(late <- loglik(pair, few, end = 4), "left out", class = "punctum_warning")
  expect_output(print(late), "warning: 1 event")
})

test_that("set.seed governs what is random, and nothing else draws", {
  draw <- function() list(simulate(pair, end = 20), loglik(pair, few, jitter = TRUE))
  first <- withr::with_seed(1, c(draw(), draw()))
  expect_identical(withr::with_seed(1, c(draw(), draw())), first)
  expect_length(unique(lapply(first, `[[`, "seed")), 4)
  expect_identical(simulate(pair, end = 20, seed = first[[1]]$seed), first[[1]])
  after <- withr::with_seed(1, {
    fit_hawkes(events)
    simulate(pair, end = 20, seed = 1)
    runif(1)
  })
  expect_identical(after, withr::with_seed(1, runif(1)))
})

test_that("models and fits survive saveRDS and pp_save", {
  path <- withr::local_tempfile(pattern = "a \"b\" $c \\")
  saveRDS(list(pair, fit), path)
  withr::local_envvar(SAVED = path)
  got <- in_new_process({
    saved <- readRDS(Sys.getenv("SAVED"))
    list(simulate(saved[[1]], end = 400, seed = 1), residuals(saved[[2]]))
  })
  expect_identical(got, list(events, residuals(fit)))
  expect_invisible(pp_save(fit, path))
  expect_identical(pp_load(path), fit$model)
})

test_that("attaching the package masks nothing, and the prefix is used only where it must be", {
  defaults <- c("base", "stats", "graphics", "grDevices", "utils", "datasets", "methods")
  taken <- unlist(lapply(paste0("package:", defaults), ls))
  exported <- getNamespaceExports("punctum")
  expect_identical(intersect(exported, taken), character())
  prefixed <- sub("^pp_", "", grep("^pp_", exported, value = TRUE))
  expect_identical(setdiff(prefixed, taken), character())
  for (name in Filter(function(name) isTRUE(isS3stdGeneric(get(name))), prefixed)) {
    expect_false(is.null(getS3method(name, "punctum_result", optional = TRUE)), label = name)
  }
})

test_that("the example runs", {
  path <- withr::local_tempfile(fileext = ".pdf")
  rscript <- file.path(R.home("bin"), "Rscript")
  printed <- system2(rscript, c("../../examples/r/hawkes.R", shQuote(path)), stdout = TRUE)
  expect_match(printed, "weight[source=buy,target=sell]", fixed = TRUE, all = FALSE)
  expect_gt(file.size(path), 5000)
})
