\name{punctum-package}
\alias{punctum-package}
\alias{punctum}
\title{Simulate, fit and check point processes}
\description{
Make a model with \code{\link{hawkes}}, draw events with \code{\link{simulate}}, estimate with
\code{\link{fit_hawkes}} and check with \code{\link{gof}}. Operations return a \link{punctum_model}
or a \link{punctum_result}; a fit also has the \link[=punctum_fit]{usual methods}.
\code{\link{stream}}, \code{\link{simulator}} and \code{\link{scheduler}} keep a state between
calls, for programs that have a loop of their own.
}
\section{Names}{
An operation has the same name as in the other languages, unless R's default packages export that
name. Then it has the prefix \code{pp_}, as \code{\link{pp_save}} does, and if the name is an S3
generic the operation is also a method of it. Attaching the package masks none of theirs.
}
\section{Tables}{
A table is a data frame, a named list of columns, a vector of times, a result, a \link{stream}, a
\code{nanoarrow_array_stream}, or a table or reader of the \pkg{arrow} package. Times are numbers,
\code{Date}, \code{POSIXct}, \code{difftime} or ISO text; dates are read to the microsecond and come
back as \code{POSIXct}. Labels are numbers, text or factors; text comes back as a factor. \code{NA}
in a column that is used is an error. \code{columns = c(t = "when", seq = NA)} assigns the roles.

Unlabelled nodes, and rows in messages and results, count from 0. Where one number and a vector of
one differ, as in \code{nodes}, write the vector as \code{I(5)}.
}
\section{Points and windows}{
Points are a table or a matrix with a row for each. A window is a list of ranges such as
\code{list(c(0, 1), c(0, 1))}, a matrix with a row for each range, a table of polygon vertices or a
\code{\link{disc}}. Objects of \pkg{spatstat} are read too: \code{ppp} and \code{pp3} with their
marks and windows, \code{owin} other than a mask, \code{box3}, and \code{im} as a raster.

That package also exports \code{disc}, \code{envelope} and \code{intensity}. With both attached,
write \code{punctum::envelope}.
}
\section{Random numbers}{
Without \code{seed}, an operation that needs random numbers takes a seed from R's generator and
reports it. Any other call leaves the generator as it was.
}
\section{Conditions}{
Warnings have the class \code{punctum_warning}. Errors have the class \code{punctum_error} and one
of \code{punctum_input_error}, \code{punctum_limit_error}, \code{punctum_file_error},
\code{punctum_fork_error} and \code{punctum_internal_error}. A long call can be interrupted.
}
\examples{
model <- hawkes(baseline = 0.5, adjacency = 0.4, kernel = exponential(decay = 2))
set.seed(1)
events <- simulate(model, end = 1000)
summary(fit_hawkes(events, end = 1000))
}
