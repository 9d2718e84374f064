# Prints the microseconds of one small call, and the bytes per row by which a fit to ten million
# times raises the peak of resident memory. Linux only.
library(punctum)

microseconds <- function(calls = 500, batches = 60) {
  model <- hawkes(c(0.5, 0.2), rbind(c(0.3, 0), c(0.2, 0.4)), exponential(2))
  events <- data.frame(t = as.double(1:10), node = rep(0:1, 5))
  batch <- function() {
    started <- Sys.time()
    for (i in seq_len(calls)) loglik(model, events, end = 11)$loglik
    as.double(Sys.time() - started, units = "secs")
  }
  1e6 * min(replicate(batches, batch())) / calls
}

status_bytes <- function(field) {
  line <- grep(paste0("^", field, ":"), readLines("/proc/self/status"), value = TRUE)
  1024 * as.double(gsub("[^0-9]", "", line))
}

bytes_per_row <- function(rows = 1e7) {
  set.seed(1)
  events <- data.frame(t = cumsum(rexp(rows)))
  gc()
  cat("5", file = "/proc/self/clear_refs")
  before <- status_bytes("VmRSS")
  fit_hawkes(events, decay = 1)
  (status_bytes("VmHWM") - before) / rows
}

cat(sprintf("%.1f %.2f\n", microseconds(), bytes_per_row()))
