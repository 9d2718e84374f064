# R's generics for fitted models, in terms of the outputs and verbs that all fits share.

# The columns between parameter and estimate say which one it is: weight[source=a,target=b].
parameter_names <- function(parameters) {
  labels <- character(nrow(parameters))
  keys <- setdiff(names(parameters)[seq_len(match("estimate", names(parameters)) - 1)], "parameter")
  for (key in keys) {
    value <- parameters[[key]]
    text <- if (is.double(value)) format(value, scientific = FALSE, trim = TRUE) else value
    labels <- ifelse(is.na(value), labels, paste0(labels, ",", key, "=", text))
  }
  paste0(parameters[["parameter"]], sub("^,(.*)", "[\\1]", labels))
}

parameter_column <- function(fit, name) {
  parameters <- needed_output(fit, "parameters")
  if (is.null(parameters[[name]])) {
    abort("this result of ", attr(fit, "operation"), " has no ", name, " among its parameters")
  }
  stats::setNames(parameters[[name]], parameter_names(parameters))
}

std_errors <- function(fit) parameter_column(fit, "std_error")

coefficient_table <- function(fit) {
  known <- "std_error" %in% names(output(fit, "parameters"))
  cbind(Estimate = coef(fit), `Std. Error` = if (known) std_errors(fit))
}

coef.punctum_result <- function(object, ...) parameter_column(object, "estimate")

vcov.punctum_result <- function(object, ...) {
  labels <- names(coef(object))
  structure(needed_output(object, "covariance"), dimnames = list(labels, labels))
}

# The default method would need the covariance, which a large fit leaves out.
confint.punctum_result <- function(object, parm, level = 0.95, ...) {
  if (!is.numeric(level) || !isTRUE(level > 0 & level < 1)) {
    abort("confint: level must be one number between 0 and 1")
  }
  tails <- c(1 - level, 1 + level) / 2
  limits <- coef(object) + outer(std_errors(object), stats::qnorm(tails))
  colnames(limits) <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  if (missing(parm)) {
    return(limits)
  }
  if (is.character(parm) && !all(parm %in% rownames(limits))) {
    abort("confint: there is no parameter ", setdiff(parm, rownames(limits))[[1]], "; see coef()")
  }
  limits[parm, , drop = FALSE]
}

# Only a regression has these.
fitted_means <- function(fit) output(fit, "fitted")[["mean"]]

refuse_timeless <- function(generic, object) {
  spatial <- !is.null(output(object, "n_points"))
  if (spatial || !is.null(fitted_means(object))) {
    abort(
      generic, ": is for models in time, not for a result of ", attr(object, "operation"),
      if (spatial) "; a spatial fit can be passed to simulate(), envelope() and describe_model()"
    )
  }
}

nobs.punctum_result <- function(object, ...) {
  count <- c(output(object, "n_points"), nrow(output(object, "fitted")))
  if (is.null(count)) needed_output(object, "n_events") else count[[1]]
}

logLik.punctum_result <- function(object, ...) {
  df <- c(output(object, "n_parameters"), NA_integer_)[[1]]
  # An estimated background has no count of parameters, so an AIC would flatter it.
  given_field <- !is.null(output(object, "field_scale")) && is.null(output(object, "aic"))
  if (given_field || !is.null(output(object, "bandwidth"))) df <- NA_integer_
  structure(needed_output(object, "loglik"), df = df, nobs = nobs(object), class = "logLik")
}

# The arguments of a fit that a verb shares: its events and how they were observed.
observation <- function(fit, verb) {
  given <- attr(fit, "arguments")
  if (is.null(given)) abort(verb, ": only a fit keeps its events; pass them as newdata")
  # The same seed repeats the fit's jitter, but would also make every forecast the same.
  given$seed <- if (verb != "forecast") output(fit, "seed")
  # A fit's grid is that of its background, not of a prediction.
  given$grid <- NULL
  given[intersect(names(given), names(operations[[verb]]$kinds))]
}

# New events have a window of their own, but a table of them is laid out as the fit's was.
new_observation <- function(fit, newdata) {
  kept <- list(events = newdata)
  if (!is.atomic(newdata)) kept$columns <- attr(fit, "arguments")[["columns"]]
  kept
}

apply_verb <- function(verb, object, newdata, options) {
  kept <- if (is.null(newdata)) observation(object, verb) else new_observation(object, newdata)
  kept <- kept[setdiff(names(kept), names(options))]
  for (name in names(Filter(is.null, kept))) {
    abort(verb, ": the fit read ", name, " from a stream, which it cannot keep; pass newdata")
  }
  do.call(verb, c(list(model = object), kept, options), quote = TRUE, envir = topenv())
}

predict.punctum_result <- function(object, newdata = NULL, type = NULL, ...) {
  refuse_timeless("predict", object)
  if (is.null(type)) type <- if ("horizon" %in% ...names()) "forecast" else "intensity"
  verb <- match.arg(type, c("intensity", "compensator", "forecast"))
  apply_verb(verb, object, newdata, list(...))
}

residuals.punctum_result <- function(object, newdata = NULL, type = c("gap", "rescaled"), ...) {
  refuse_timeless("residuals", object)
  type <- match.arg(type)
  checked <- is.null(newdata) && !is.null(output(object, "residuals"))
  if (!checked) object <- apply_verb("gof", object, newdata, list(...))
  table <- output(object, "residuals")
  rows <- table[["row"]]
  stats::setNames(table[[type]], rows + 1L)[order(rows)]
}

fitted.punctum_result <- function(object, ...) {
  if (!is.null(fitted_means(object))) {
    return(fitted_means(object))
  }
  refuse_timeless("fitted", object)
  abort("fitted: a point process has no fitted values; use predict() for its intensity")
}

fitted.punctum_model <- fitted.punctum_result

predict.punctum_model <- predict.punctum_result

residuals.punctum_model <- residuals.punctum_result
