\name{punctum_result}
\alias{punctum_result}
\alias{as.data.frame.punctum_result}
\alias{plot.punctum_result}
\alias{summary.punctum_result}
\title{Results}
\description{
A result is a list of an operation's outputs, and cannot be changed. It also stands for its main
table, the first that its help page lists: \code{$} finds that table's columns too, and
\code{x[columns]}, \code{x[rows, columns]}, \code{dim}, \code{head}, \code{tail}, \code{with}, \code{subset},
\code{split}, \code{rbind} and other operations read that table.
Names are matched exactly.
}
\usage{
\method{as.data.frame}{punctum_result}(x, ...)
\method{plot}{punctum_result}(x, which = NULL, ...)
\method{summary}{punctum_result}(object, ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{which}{The numbers of the panels to draw; by default all.}
  \item{...}{For \code{plot}, arguments of the frame such as \code{main} and \code{xlim}. Otherwise
  passed to the method for data frames.}
}
\value{
\code{as.data.frame} returns the main table, and \code{plot} its argument, invisibly.
\code{summary} returns a list with the scalar outputs in \code{values}, and either a fit's
\code{coefficients} or a summary of the main table's \code{columns}.
}
\examples{
events <- simulate(hawkes(baseline = c(1, 2)), end = 20, seed = 1)
events$n_events
head(events[events$node == 1, ])
plot(events, main = "Two Poisson processes")
}
