\name{scheduler}
\alias{scheduler}
\alias{punctum_scheduler}
\alias{length.punctum_scheduler}
\title{A queue of events}
\description{
Keeps events in order of time, and at one time in order of insertion. An event has a time \code{t},
a whole \code{value} of the caller's, and an \code{id} that counts insertions from 0. A rank is a
place in the order, also from 0, so it is the number of events before that place.

The methods take vectors, at a logarithmic cost for each event. A bad vector changes nothing.
}
\usage{
scheduler()
\method{length}{punctum_scheduler}(x)
}
\arguments{
  \item{x}{A scheduler.}
}
\value{An empty scheduler, which is a \link[=punctum_handle]{handle}. Its \code{length} is the number of events.}
\section{Methods}{
\describe{
  \item{\code{$insert(times, values = 0)}}{Adds events, and returns their ids.}
  \item{\code{$remove(ids)}}{Takes events out.}
  \item{\code{$reschedule(ids, times)}}{Moves events to new times, or all to one.}
  \item{\code{$pop(until = NULL, events = NULL)}}{Removes the events up to and including a time, or
    a number of them, or by default one. Returns a data frame of \code{t}, \code{value} and \code{id}.}
  \item{\code{$read(rank = 0, events = NULL)}}{Returns the events from a rank on, all or a number of
    them, and removes none.}
  \item{\code{$prune(until)}}{Removes the events up to and including a time, and returns their number.}
  \item{\code{$lower_bound(times)}, \code{$upper_bound(times)}}{For each time, the rank of the first
    event at or after it (lower) or after it (upper), or else the length.}
  \item{\code{$close()}}{Frees the queue now.}
}
Values and ids are integers, whole doubles up to \eqn{2^{53}}{2^53}, or the \code{integer64} of
\pkg{bit64}. They come back in the first of those types that holds all of a call's.
}
\examples{
queue <- scheduler()
ids <- queue$insert(c(3, 1, 2), values = c(30, 10, 20))
queue$reschedule(ids[[1]], 0.5)
queue$pop(until = 1)
length(queue)
}
