# A model is a list of its spec and tables. Its attributes are those of describe_model.

`$.punctum_model` <- function(x, name) if (name == "model") x else output(describe_model(x), name)

print.punctum_model <- function(x, ...) {
  print(describe_model(x))
  invisible(x)
}

summary.punctum_model <- function(object, ...) summary(describe_model(object), ...)

plot.punctum_model <- function(x, ...) {
  plot(describe_model(x), ...)
  invisible(x)
}

as.data.frame.punctum_model <- function(x, ...) as.data.frame(describe_model(x), ...)

simulate.punctum_model <- function(object, nsim = 1, seed = NULL, ...) {
  if (isTRUE(nsim == 1)) {
    pp_simulate(object, ..., seed = seed)
  } else {
    pp_simulate(object, ..., sequences = nsim, seed = seed)
  }
}

simulate.punctum_result <- simulate.punctum_model
