# Simulates clusters in a polygon, tests them against a Poisson pattern, and fits their model.
# Run it with: Rscript examples/r/spatial.R [plot.pdf]
library(punctum)

field <- data.frame(x = c(0, 2, 2, 1, 0), y = c(0, 0, 1, 1.5, 1))
trees <- simulate(thomas(kappa = 25, mu = 8, scale = 0.03), window = field, seed = 1)

# A ppp of spatstat would bring its own window: fit_thomas(redwood).
test <- envelope(trees, field, rmax = 0.1, seed = 2)
cat("p-value of a Poisson pattern:", test$p_value, "\n")
fit <- fit_thomas(trees, field, rmax = 0.2)
print(summary(fit))

path <- commandArgs(trailingOnly = TRUE)
if (length(path) == 1) {
  pdf(path, width = 10, height = 8)
  par(mfrow = c(2, 2))
  for (result in list(trees, pp_density(trees, field), test, fit)) plot(result)
  invisible(dev.off())
}
