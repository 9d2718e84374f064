expected <- plain_loglik(few$t, few$node, 5)
score <- function(events, ..., model = pair, end = 5) loglik(model, events, end = end, ...)$loglik
in_unit <- function(unit) hawkes(c(0.5, 0.2), coupling, exponential(2), time_unit = unit)
named <- hawkes(c(0.5, 0.2), coupling, exponential(2), nodes = c("caf\u00e9", "a\"\\\n"))
labels <- c("caf\u00e9", "a\"\\\n")[few$node + 1]

test_that("tables as people have them give the likelihood of the clean one", {
  expect_equal(score(few), expected)
  expect_equal(score(as.list(few)), expected)
  expect_equal(score(few[c(4, 2, 5, 1, 3), ]), expected)
  expect_equal(score(transform(few, node = as.double(node))), expected)
  expect_equal(score(transform(few, node = node == 1)), expected)
  expect_equal(score(transform(few, node = factor(node, c(7, 1, 0)))), expected)
  expect_equal(score(transform(few, t = as.character(t))), expected)
  expect_equal(score(list(t = 1:5, node = few$node)), plain_loglik(1:5, few$node, 5))
  expect_equal(score(few[0, ]), -0.7 * 5)
  expect_equal(score(few$t, model = single), plain_loglik(few$t, rep(0, 5), 5, 0.5, matrix(0.4)))
})

test_that("columns that are never read do no harm", {
  wide <- cbind(few, gap = NA, z = 1i, raw = as.raw(1:5))
  wide$items <- as.list(1:5)
  wide$block <- matrix(0, 5, 3)
  wide$inner <- few
  expect_equal(score(wide), expected)
  expect_refusal(score(wide, columns = c(t = "block")), "block.*convert it")
})

test_that("columns are mapped by a vector or a list", {
  other <- data.frame(a = few$t, b = few$node, seq = 1:5)
  expect_equal(score(other, columns = c(t = "a", node = "b", seq = NA)), expected)
  expect_equal(score(other, columns = list(t = "a", node = "b", seq = NULL)), expected)
  names(other)[[1]] <- "\",\"end\":1,\"\\\u00e9"
  expect_equal(score(other, columns = c(t = names(other)[[1]], node = "b", seq = NA)), expected)
})

test_that("text labels of any encoding match, and come back as factors", {
  for (node in list(labels, factor(labels), iconv(labels, "UTF-8", "latin1"))) {
    expect_equal(score(data.frame(t = few$t, node), model = named), expected)
  }
  expect_identical(levels(simulate(named, end = 50, seed = 1)$node), unique(labels))
  expect_identical(as.character(hawkes(1, nodes = "only")$nodes), "only")
})

test_that("UTF-8 text stays itself in the C locale", {
  got <- in_new_process(environment = "LC_ALL=C", {
    label <- rawToChar(as.raw(c(0x63, 0xc3, 0xa9)))
    levels(hawkes(1, nodes = label)$nodes)
  })
  expect_identical(got, "c\u00e9")
})

test_that("dates and durations are measured in the model's unit", {
  origin <- as.POSIXct("2021-03-14 00:30", tz = "America/New_York") # the clocks change at 2:00
  dated <- data.frame(t = origin + 3600 * few$t, node = few$node)
  hourly <- in_unit("h")
  expect_equal(score(dated, model = hourly, start = origin, end = origin + 5 * 3600), expected)
  expect_equal(score(dated, model = hourly, start = origin, end = "2021-03-14 06:30"), expected)
  dated$t <- as.POSIXlt(dated$t)
  expect_equal(score(dated, model = hourly, start = as.POSIXlt(origin)), expected)
  lags <- data.frame(t = as.difftime(60 * few$t, units = "mins"), node = few$node)
  expect_equal(score(lags, model = hourly), expected)
  day <- as.Date("1969-12-29")
  daily <- data.frame(t = day + few$t, node = few$node)
  expect_equal(score(daily, model = in_unit("d"), start = day, end = day + 5), expected)
  daily$t <- structure(-2:2, class = "Date")
  expect_equal(score(daily, model = in_unit("d"), start = day), plain_loglik(1:5, few$node, 5))
})

test_that("dates come back as POSIXct in their zone", {
  withr::local_envvar(TZ = "Asia/Kolkata")
  for (zone in c("", "UTC", "America/St_Johns")) {
    times <- .POSIXct(as.double(as.POSIXct("2020-06-01 12:00", tz = zone)) + c(0.25, 1.5, 7), zone)
    result <- intensity(single, times, at = times[2:3], end = "2020-06-01 12:00:10.5")
    expect_identical(result$t, times[2:3])
    expect_identical(result$start, times[[1]])
    expect_identical(result$end, .POSIXct(as.double(times[[3]]) + 3.5, zone))
  }
  days <- as.Date("2020-06-01") + 0:2
  expect_identical(loglik(single, days)$end, as.POSIXct("2020-06-03", tz = "UTC"))
})

test_that("a POSIXct gives up the resolution of its clock", {
  times <- as.POSIXct("2024-01-01", tz = "UTC") + c(0.001, 0.003, 0.003, 0.01)
  expect_equal(loglik(single, times, jitter = TRUE, seed = 1)$resolution, 0.001)
})

test_that("large whole numbers stay exact", {
  expect_identical(hawkes(1, nodes = c(2^40, 1))$nodes, c(2^40, 1))
  bytes <- as.raw(c(1, 0, 0, 0, 0, 0, 0, 0x10)) # one more than 2 to the 60
  huge <- structure(readBin(bytes, "double", endian = "little"), class = "integer64")
  model <- hawkes(1, nodes = huge)
  expect_identical(unclass(model$nodes), unclass(huge))
  expect_equal(score(list(t = 1, node = "1152921504606846977"), model = model), -5)
})

test_that("NA of every type is an error that names the column and the row", {
  today <- Sys.Date() + 0:4
  for (t in list(few$t, 1:5, as.character(1:5), today, as.POSIXct(today), today - today[[1]])) {
    t[[3]] <- NA
    expect_refusal(loglik(single, data.frame(t)), "\"t\" has 1 missing value.*row 2")
  }
  for (node in list(factor(c(0, NA)), c(TRUE, NA), addNA(factor(c(0, NA))))) {
    expect_refusal(score(list(t = 1:2, node = node)), "\"node\" has .*missing value.*row 1")
  }
  expect_refusal(score(c(1, NaN), model = single), "NaN or infinite")
  for (end in list(NA, NA_real_, NA_integer_, NA_character_, Inf, as.Date(NA))) {
    expect_refusal(score(few, end = end), "loglik: end: must .*NA")
  }
})

test_that("adjacency[i, j] is the effect of node j on node i", {
  model <- hawkes(c(1, 0), rbind(c(0, 0), c(0.5, 0)), exponential(1))
  expect_equal(intensity(model, list(t = 1, node = 0), at = 2)$intensity, c(1, 0.5 * exp(-1)))
  expect_identical(pair$adjacency, coupling)
  rates <- rbind(1:3, 4:6)
  varying <- hawkes(rates, breaks = c(1, 2))
  expect_equal(intensity(varying, few[0, ], at = 1:3 - 0.5)$intensity, 1:6)
  expect_equal(varying$baseline, rates)
  terms <- array(1:12 / 100, c(3, 2, 2))
  expect_equal(hawkes(1, terms, sum_exponential(1:3))$adjacency, apply(terms, 2:3, sum))
})

test_that("one number serves as a vector of one", {
  expect_identical(hawkes(1, nodes = 3)$nodes, 0:2)
  expect_identical(hawkes(1, nodes = I(3))$nodes, 3L)
  expect_equal(compensator(hawkes(rbind(1:2), breaks = 1), numeric(), at = 3)$compensator, 5)
  for (kernel in list(steps(c(0, 1), 1), sum_exponential(2, weights = 1))) {
    expect_equal(hawkes(1, 0.5, kernel)$spectral_radius, 0.5)
  }
  expect_true("q50" %in% colnames(forecast(single, 1, 1, quantiles = 0.5, seed = 1)))
})

test_that("bad arguments are errors that name them", {
  expect_refusal(score(few, strat = 1), "unknown option \"strat\"; did you mean \"start\"")
  expect_refusal(loglik(pair, few, 5), "give the options by name")
  expect_refusal(score(few, end = 1:2), "end: must be one number or date, not .* length 2")
  expect_refusal(score(few, end = as.difftime(5, units = "mins")), "end: .* difftime")
  expect_refusal(score(few, threads = 1.5), "threads: must be a whole number")
  expect_refusal(score(few, progress = NA), "progress: must be TRUE or FALSE")
  expect_refusal(score(few, columns = "t"), "columns: must be a named vector")
  expect_refusal(score(few, columns = c(t = "\xff")), "columns: is not valid text")
  expect_refusal(score(list(t = 1:3, node = 0)), "differ in length")
  expect_refusal(score(unname(as.list(few))), "must have names")
  expect_refusal(score(as.matrix(few)), "events: must be a data frame.* matrix")
  expect_refusal(loglik(few, pair), "model: must be a model")
  expect_refusal(score(pair), "events: must be a data frame")
  expect_refusal(hawkes("1"), "baseline: must be a numeric")
  expect_refusal(hawkes(Sys.Date()), "baseline.*plain numbers")
  expect_refusal(pp_load(c("a", "b")), "path: must be one file name")
})

test_that("no value of any argument does worse than raise a punctum error", {
  odd <- list(
    sum, quote(x), quote(f(x)), globalenv(), list(), list(list()), list(a = NULL), raw(1), 1i,
    character(), matrix(0, 0, 2), array(1, rep(1, 6)), factor(NA), pairlist(a = 1), expression(1),
    y ~ x, getClass("numeric"), new("externalptr"), structure(1, class = "punctum_model"),
    structure(list(spec = "{}", tables = list(a = 1)), class = "punctum_model"),
    structure("a", class = "Date"), structure(9L, levels = "a", class = "factor")
  )
  good <- list(model = pair, events = few[1, ], end = 5)
  for (name in c("model", "events", "at", "end", "windows", "columns", "time_unit", "seed")) {
    for (value in odd) {
      arguments <- replace(good, name, list(value))
      outcome <- tryCatch(do.call(intensity, arguments, quote = TRUE), punctum_error = identity)
      expect_true(inherits(outcome, c("punctum_input_error", "punctum_result")))
    }
  }
  for (value in odd) {
    outcome <- tryCatch(exponential(value), punctum_error = identity)
    one_number <- is.double(value) && length(value) == 1
    expect_s3_class(outcome, if (one_number) "punctum_model" else "punctum_input_error")
  }
})

test_that("the caller's data is not changed", {
  events <- data.frame(t = c(3, 1, 2, 2), node = c(1L, 0L, 1L, 0L))
  before <- serialize(events, NULL)
  fit_hawkes(events, decay = 1, jitter = TRUE, seed = 1)
  expect_identical(serialize(events, NULL), before)
})

test_that("names on an array must be in the order of the nodes", {
  sides <- c("sell", "buy")
  rates <- c(sell = 1, buy = 2)
  expect_refusal(hawkes(rates, nodes = rev(sides)), "baseline: its names.*unname")
  expect_refusal(hawkes(c(a = 1, B = 2)), "its names")
  expect_equal(c(hawkes(rates, nodes = sides)$baseline), c(1, 2))
  expect_equal(c(hawkes(c(B = 1, a = 2))$baseline), c(1, 2))
  trades <- data.frame(t = few$t, node = sides[few$node + 1])
  for (axes in list(list(sides, sides), list(rev(sides), sides))) {
    support <- matrix(TRUE, 2, 2, dimnames = axes)
    expect_refusal(fit_hawkes(trades, support = support), "support: its names")
  }
  expect_identical(sum_exponential(c(slow = 1, fast = 9)), sum_exponential(c(1, 9)))
})

test_that("a bound with a zone is refused beside events without one", {
  withr::local_envvar(TZ = "America/New_York")
  times <- paste("2014-09-17", c("09:45", "12:00", "15:00"))
  for (zone in c("", "Asia/Kolkata")) {
    start <- as.POSIXct("2014-09-17 09:30", tz = zone)
    expect_refusal(loglik(single, times, start = start), "start has a time zone")
    expect_refusal(intensity(single, times, at = start + 3600), "at has a time zone")
  }
  for (events in list(times, as.POSIXct(times), paste0(times, "-04:00"), as.Date(times) + 0:2)) {
    first <- loglik(single, events)
    expect_identical(loglik(single, events, start = first$start, end = first$end)$end, first$end)
  }
})

test_that("an unused column of dates does not set the zone of a result", {
  t <- as.POSIXct("2020-06-01 12:00", tz = "America/New_York") + 0:2
  events <- data.frame(logged = .POSIXct(1:3, "Asia/Tokyo"), t)
  expect_identical(loglik(single, events)$end, t[[3]])
  result <- intensity(single, events, at = t[2:3])
  expect_identical(list(result$t, result$start), list(t[2:3], t[[1]]))
})

test_that("the values of a series are not taken for times", {
  for (x in list(Nile, table(few$node), structure(1:3, class = "zoo"), cbind(few$t))) {
    expect_refusal(fit_hawkes(x), "events: must be a data frame.*time\\(x\\)")
  }
  expect_equal(loglik(single, c(time(Nile)), start = 1870)$n_events, 100)
})
