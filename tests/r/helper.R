library(punctum)

coupling <- rbind(c(0.3, 0.05), c(0.2, 0.4))
pair <- hawkes(c(0.5, 0.2), coupling, exponential(2))
single <- hawkes(0.5, 0.4, exponential(2))
few <- data.frame(t = c(0.5, 1.25, 1.5, 3, 4.75), node = c(0L, 1L, 1L, 0L, 1L))

# The slow, obvious log-likelihood of an exponential model observed from 0; nodes count from 0.
plain_loglik <- function(t, node, end, baseline = c(0.5, 0.2), adjacency = coupling, decay = 2) {
  rate <- function(i) {
    before <- t < t[[i]]
    weights <- adjacency[node[[i]] + 1, node[before] + 1]
    baseline[[node[[i]] + 1]] + sum(weights * dexp(t[[i]] - t[before], decay))
  }
  offspring <- colSums(adjacency)[node + 1] * pexp(end - t, decay)
  sum(log(vapply(seq_along(t), rate, 0))) - sum(baseline) * end - sum(offspring)
}

# Two's complement from its 32-bit halves, as the bit64 package stores it.
integer64 <- function(high, low) {
  bytes <- writeBin(as.integer(rbind(low, high)), raw(), endian = "little")
  structure(readBin(bytes, "double", length(low), endian = "little"), class = "integer64")
}

# Expectations compare doubles, which would take all such small bit patterns for one another.
bits <- function(x) list(class(x), writeBin(as.vector(unclass(x)), raw()))

expect_refusal <- function(code, pattern, class = "punctum_input_error") {
  testthat::expect_error(code, pattern, class = class)
}

# Runs code in a new R, where a crash or a hang is a failure of one test, and returns its value.
in_new_process <- function(code, environment = character()) {
  files <- tempfile(fileext = c(".R", ".rds", ".log"))
  on.exit(unlink(files))
  program <- bquote(saveRDS(.(substitute(code)), .(files[[2]])))
  writeLines(c('source("helper.R")', deparse(program)), files[[1]])
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(files[[1]]),
    stdout = files[[3]], stderr = files[[3]], env = environment, timeout = 240
  )
  if (status != 0) stop(paste(c(paste("status", status), readLines(files[[3]])), collapse = "\n"))
  readRDS(files[[2]])
}

# Hours of work in little memory.
endless <- function(...) {
  slow <- punctum::hawkes(1, 0.5, punctum::power_law(1.5))
  punctum::forecast(slow, 1, horizon = 2e4, steps = 1, simulations = 1e6, max_events = 1e6, ...)
}

resident_bytes <- function() {
  gc()
  line <- grep("^VmRSS", readLines("/proc/self/status"), value = TRUE)
  1024 * as.double(gsub("[^0-9]", "", line))
}

only_on_linux <- function() testthat::skip_if_not(Sys.info()[["sysname"]] == "Linux", "needs Linux")
