# A model is a list of its spec and tables. Its attributes are those of describe_model.

`$.punctum_model` <- function(x, name) if (name == "model") x else output(describe_model(x), name)

`[[.punctum_model` <- function(x, i, ...) {
  if (is.character(i) && length(i) == 1) `$.punctum_model`(x, i) else NextMethod()
}

coef.punctum_model <- function(object, ...) {
  abort("coef: only a fit has estimates; a model's parameters are read as in $baseline or $kappa")
}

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
