\name{punctum_stream}
\alias{punctum_stream}
\alias{as.data.frame.punctum_stream}
\title{Reading a stream}
\description{
What \code{\link{stream}} returns: a \link[=punctum_handle]{handle} to simulated events, which are
read once. Ctrl-C stops a read within about a quarter of a second, and the next read has the events
that it drew.

An operation that is given a stream as a table reads the rest of it into memory, and closes it.
}
\usage{
\method{as.data.frame}{punctum_stream}(x, ...)
}
\arguments{
  \item{x}{A stream.}
  \item{...}{Ignored.}
}
\value{The events that are left, in one data frame. Over 200 million are an error.}
\section{Methods and fields}{
\describe{
  \item{\code{$read()}}{The next batch, a data frame of \code{t} and \code{node} with at least one
    row, or \code{NULL} after the last.}
  \item{\code{$to_reader()}}{Hands on the batches that are left, as a
    \code{nanoarrow_array_stream}: an external pointer to an \code{ArrowArrayStream}.}
  \item{\code{$close()}}{Frees the simulation now.}
  \item{\code{$seed}, \code{$method}}{The seed and the algorithm used.}
}
}
\examples{
events <- stream(hawkes(0.5, 0.4, exponential(2)), end = 1e4, batch_size = 1000, seed = 1)
count <- 0
while (!is.null(batch <- events$read())) count <- count + nrow(batch)
count
}
