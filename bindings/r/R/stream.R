# Simulations that are read in batches.

open_stream <- function(arguments) new_stream(run_opener("stream", arguments))

new_stream <- function(opened) {
  pointer <- attr(opened, "pointer")
  new_handle("stream", pointer, list(
    seed = output(opened, "seed"),
    method = output(opened, "method"),
    read = function() {
      .Call(c_stream_fetch, pointer, "read", FALSE)
      held <- .Call(c_held_batches, pointer)
      if (length(held) > 0) .Call(c_hand_over, pointer, held[[1]], 1L)
    },
    to_reader = function() .Call(c_stream_hand_on, pointer)
  ))
}

read_to_end <- function(stream, operation) {
  .Call(c_stream_fetch, stream$.pointer, operation, TRUE)
  held <- .Call(c_held_batches, stream$.pointer)
  events <- if (length(held) > 0) join_batches(held) else .Call(c_stream_empty, stream$.pointer)
  .Call(c_hand_over, stream$.pointer, events, length(held))
}

as.data.frame.punctum_stream <- function(x, ...) read_to_end(x, "as.data.frame")

# Left open, it would give the next operation an empty table.
use_up_stream <- function(stream) {
  events <- read_to_end(stream, "reading a table")
  close(stream)
  events
}

format.punctum_stream <- function(x, ...) {
  seed <- .Call(c_label_text, "format", x$seed)
  format_handle(x, "Stream of events", paste0("by the method ", x$method, ", with seed ", seed))
}
