\name{punctum_model}
\alias{punctum_model}
\alias{simulate.punctum_model}
\alias{simulate.punctum_result}
\title{Models and kernels}
\description{
A model is a plain value that cannot be changed. It survives \code{\link{saveRDS}} and travels to
parallel workers; \code{\link{pp_save}} writes a file that every language can load. \code{$},
\code{print}, \code{summary}, \code{plot} and \code{as.data.frame} show the outputs of
\code{\link{describe_model}}. A fit is accepted wherever a model is.
}
\usage{
\method{simulate}{punctum_model}(object, nsim = 1, seed = NULL, ...)
\method{simulate}{punctum_result}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
  \item{object}{A model, or a fit.}
  \item{nsim}{The number of independent sequences. Above 1 they are numbered in a column \code{seq}.}
  \item{seed}{The library's seed. Giving it leaves R's generator alone.}
  \item{...}{Named arguments of \code{\link{pp_simulate}}, such as \code{end}.}
}
\value{What \code{\link{pp_simulate}} returns.}
\examples{
model <- hawkes(c(0.5, 0.2), rbind(c(0.3, 0), c(0.2, 0.4)), exponential(2))
model$adjacency[2, 1]
simulate(model, nsim = 2, end = 10, seed = 1)
}
