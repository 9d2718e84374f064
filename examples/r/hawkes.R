# Simulates a two-node Hawkes process, fits it, checks the fit and forecasts.
# Run it with: Rscript examples/r/hawkes.R [plot.pdf]
library(punctum)

model <- hawkes(
  baseline = c(0.5, 0.2),
  adjacency = rbind(c(0.3, 0.1), c(0.2, 0.4)),
  kernel = exponential(decay = 2),
  nodes = c("buy", "sell")
)
set.seed(1)
events <- simulate(model, end = 5000)
print(table(events$node))

fit <- fit_hawkes(events, end = 5000)
print(summary(fit))
print(confint(fit))

check <- gof(fit, events, end = 5000)
cat("p-value of the rescaled gaps:", check$p_value, "\n")
print(as.data.frame(predict(fit, horizon = 10)))

path <- commandArgs(trailingOnly = TRUE)
if (length(path) == 1) {
  pdf(path, width = 10, height = 4.5)
  plot(check)
  invisible(dev.off())
}
