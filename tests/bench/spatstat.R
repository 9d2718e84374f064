# Times spatstat on one piece of work, one run for each line read, as worker.py does.
suppressMessages(library(spatstat))
task <- commandArgs(trailingOnly = TRUE)
column <- function(name) {
  path <- file.path(task[2], paste0(name, ".bin"))
  readBin(path, "double", file.size(path) / 8)
}
points <- ppp(column("x"), column("y"), check = FALSE)

work <- list(
  k = function(p) Kest(p, rmax = 0.05, correction = "isotropic", nlarge = Inf)$iso[513],
  pcf = function(p) pcf(p, correction = c("translate", "isotropic"))$iso[257],
  envelope = function(p) {
    envelope(p, Lest, nsim = 199, correction = "isotropic", fix.n = TRUE, verbose = FALSE)$obs[513]
  },
  g = function(p) Gest(p, correction = "km")$km[129],
  thomas = function(p) kppm(p, ~1, "Thomas")$clustpar[["scale"]],
  chain = function(p) {
    parameters <- list(beta = 2000, gamma = 0.4, r = 0.01)
    model <- rmhmodel(cif = "strauss", par = parameters, w = square(1))
    control <- list(nrep = 1e6, p = 0, expand = 1)
    npoints(rmh(model, start = list(n.start = 1), control = control, verbose = FALSE))
  },
  strauss = function(p) {
    fit <- ppm(quadscheme(p, nd = 150, ntile = 150), ~1, Strauss(0.005), correction = "border")
    exp(coef(fit)[[2]])
  }
)[[task[1]]]

status <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  1024 * as.numeric(gsub("[^0-9]", "", line))
}

invisible(work(points[seq_len(min(npoints(points), 500))]))
invisible(gc())
cat("5", file = "/proc/self/clear_refs")
resident <- status("VmRSS")
input <- file("stdin", "r")
cat("ready\n")
while (length(readLines(input, 1))) {
  started <- Sys.time()
  answer <- work(points)
  seconds <- as.numeric(Sys.time() - started, units = "secs")
  reply <- '{"seconds": %.6f, "bytes": %.0f, "peak": %.0f, "answer": %.17g}\n'
  cat(sprintf(reply, seconds, status("VmHWM") - resident, status("VmHWM"), answer))
}
