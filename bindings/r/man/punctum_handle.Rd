\name{punctum_handle}
\alias{punctum_handle}
\alias{close.punctum_handle}
\title{Objects with a state}
\description{
A \code{\link{stream}}, \code{\link{simulator}} or \code{\link{scheduler}} is an environment of
methods, called as \code{x$method()}. Assigning it to another name does not copy it.

It is freed when it is closed or collected. R's collector does not see the library's memory, so close
large ones. Using one that is closed, that was restored by \code{\link{readRDS}} or that was opened
before a fork is an error. A simulator travels as its checkpoint, and a scheduler as its \code{$read()}.
}
\usage{
\method{close}{punctum_handle}(con, ...)
}
\arguments{
  \item{con}{A stream, simulator or scheduler. Closing it again does nothing.}
  \item{...}{Ignored.}
}
\value{\code{NULL}, invisibly.}
\examples{
queue <- scheduler()
close(queue)
queue
}
