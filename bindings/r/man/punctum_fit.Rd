\name{punctum_fit}
\alias{punctum_fit}
\alias{coef.punctum_result}
\alias{vcov.punctum_result}
\alias{confint.punctum_result}
\alias{logLik.punctum_result}
\alias{nobs.punctum_result}
\alias{predict.punctum_result}
\alias{predict.punctum_model}
\alias{residuals.punctum_result}
\alias{residuals.punctum_model}
\title{Methods for fits}
\description{
R's generics for fitted models apply to the result of every \code{fit_} operation, and through
\code{logLik} so do \code{\link{AIC}} and \code{\link{BIC}}. A fit keeps its events, unless they came
from a stream; \code{fit$model} is the model without them.

A spatial fit has \code{coef} and \code{nobs}, and the others if its method gives a likelihood or
standard errors. \code{predict} and \code{residuals} are for models in time.
}
\usage{
\method{coef}{punctum_result}(object, ...)
\method{vcov}{punctum_result}(object, ...)
\method{confint}{punctum_result}(object, parm, level = 0.95, ...)
\method{logLik}{punctum_result}(object, ...)
\method{nobs}{punctum_result}(object, ...)
\method{predict}{punctum_result}(object, newdata = NULL, type = NULL, ...)
\method{predict}{punctum_model}(object, newdata = NULL, type = NULL, ...)
\method{residuals}{punctum_result}(object, newdata = NULL, type = c("gap", "rescaled"), ...)
\method{residuals}{punctum_model}(object, newdata = NULL, type = c("gap", "rescaled"), ...)
}
\arguments{
  \item{object}{A fit or, with \code{newdata}, a model.}
  \item{parm}{The names or numbers of the parameters; by default all.}
  \item{level}{The confidence level.}
  \item{newdata}{Events. Without it, the fit's own are used, with its \code{start}, \code{end},
  \code{columns} and the like; with it, only \code{columns} is, unless that is given too.}
  \item{type}{For \code{predict}, the operation: \code{"\link{intensity}"},
  \code{"\link{compensator}"} or \code{"\link{forecast}"}. The default is the forecast if
  \code{horizon} is given, and otherwise the intensity. For \code{residuals}, a column of the
  residuals of \code{\link{gof}}.}
  \item{...}{For \code{predict} and \code{residuals}, named arguments of that operation.}
}
\value{
\code{coef}, \code{vcov} and \code{confint} follow the rows of \code{fit$parameters}, with names like
\code{weight[source=a,target=b]}. The intervals are Wald intervals, and \code{NaN} for a parameter at
a bound. \code{predict} returns a \link{punctum_result}. \code{residuals} returns a number for each
observed event, in the order of the input and named by its row there, counting from 1;
under a correct model the gaps are standard exponential.
}
\examples{
model <- hawkes(c(0.5, 0.2), rbind(c(0.3, 0.1), c(0.2, 0.4)), exponential(2))
fit <- fit_hawkes(simulate(model, end = 2000, seed = 1), end = 2000)
confint(fit)
AIC(fit)
mean(residuals(fit))
predict(fit, horizon = 10, seed = 1)
}
