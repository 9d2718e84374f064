\name{punctum_simulator}
\alias{punctum_simulator}
\title{Stepping a simulator}
\description{
What \code{\link{simulator}} returns: a \link[=punctum_handle]{handle} to a simulation that the
caller moves on. Times are plain numbers in the model's unit, and cannot go back. Nodes go by their
labels; unlabelled ones count from 0. Steps of any size, peeks and checkpoints never change the events.
}
\section{Methods and fields}{
\describe{
  \item{\code{$advance(until = NULL, events = NULL)}}{Moves on to a time or by a number of events,
    whichever comes first, and returns a data frame of \code{t} and \code{node}. If Ctrl-C or an
    error stops it, the events drawn so far are added to the next call's; \code{events = 0} gets
    only those. Without \code{events}, over 200 million are an error.}
  \item{\code{$peek(until = Inf)}}{The next event if nothing is changed before it, as a list of
    \code{t} and \code{node}, or \code{NULL} if there is none by \code{until}.}
  \item{\code{$inject(nodes, times = NULL)}}{Adds outside events, now or at later times. They excite
    the nodes' children and start their refractory periods, but are not reported. A lone node or
    time is repeated.}
  \item{\code{$set_baseline(nodes, rates)}}{Gives nodes constant baselines from now on, in place of
    the model's. A lone rate is repeated.}
  \item{\code{$intensity(nodes = NULL)}}{The intensities just after the present, by default of all
    nodes in the order of \code{$nodes}.}
  \item{\code{$checkpoint()}}{The model and the whole state at \code{$time}, as a
    \link{punctum_model} for \code{\link{simulator}}, \code{\link{pp_save}} and \code{\link{saveRDS}}.}
  \item{\code{$close()}}{Frees the simulator now.}
  \item{\code{$time}}{The time that it has reached.}
  \item{\code{$nodes}}{The labels.}
  \item{\code{$seed}}{The seed, or \code{NULL} if a checkpoint goes on with its own.}
}
}
\examples{
model <- hawkes(c(1, 0), rbind(c(0, 0), c(0.8, 0)), pp_box(0.1), nodes = c("in", "out"))
network <- simulator(model, seed = 1)
network$advance(until = 3)
network$inject("in")
network$intensity("out")

again <- simulator(network$checkpoint())
identical(again$advance(events = 5), network$advance(events = 5))
}
