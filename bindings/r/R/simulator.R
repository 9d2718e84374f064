# The stepping simulator. The library numbers the nodes from 0, and the caller sees their labels.

# A drawn seed would give a checkpoint another future.
open_simulator <- function(arguments) {
  new_simulator(run_opener("simulator", arguments, may_draw = !is_checkpoint(arguments$model)))
}

# Asking describe_model would cost a spectral radius.
is_checkpoint <- function(model) {
  spec <- if (inherits(model, "punctum_model")) .subset2(model, "spec")
  isTRUE(grepl('"family":"checkpoint"', spec, fixed = TRUE, useBytes = TRUE))
}

# Returns a function from labels to the library's numbers.
node_finder <- function(nodes) {
  counting <- identical(nodes, seq_along(nodes) - 1L)
  delayedAssign("known", .Call(c_label_text, "simulator", nodes))
  function(labels, operation) {
    plain <- is.numeric(labels) && is.null(attributes(labels)) && !anyNA(labels)
    if (counting && plain && all(labels >= 0 & labels < length(nodes) & labels == floor(labels))) {
      return(as.integer(labels))
    }
    text <- .Call(c_label_text, operation, labels)
    places <- match(text, known)
    if (anyNA(places)) abort(operation, ": there is no node \"", text[is.na(places)][[1]], "\"")
    places - 1L
  }
}

new_simulator <- function(opened) {
  pointer <- attr(opened, "pointer")
  nodes <- output(opened, "nodes")
  find_nodes <- node_finder(nodes)
  every_code <- seq_along(nodes) - 1L
  labelled <- function(events) {
    list(t = events$t, node = with_type_of(.subset(nodes, events$node + 1L), nodes))
  }
  members <- list(
    nodes = nodes,
    seed = output(opened, "seed"),
    advance = function(until = NULL, events = NULL) {
      .Call(c_simulator_advance, pointer, until, events)
      held <- .Call(c_held_batches, pointer)
      drawn <- if (length(held) > 0) join_batches(held) else list(t = double(), node = integer())
      .Call(c_hand_over, pointer, list2DF(labelled(drawn)), length(held))
    },
    peek = function(until = Inf) {
      event <- .Call(c_simulator_peek, pointer, until)
      if (!is.null(event)) labelled(event)
    },
    inject = function(nodes, times = NULL) {
      codes <- find_nodes(nodes, "inject")
      if (length(codes) == 1 && !is.null(times)) codes <- rep(codes, length(times))
      invisible(.Call(c_simulator_inject, pointer, codes, times))
    },
    set_baseline = function(nodes, rates) {
      invisible(.Call(c_simulator_set_baseline, pointer, find_nodes(nodes, "set_baseline"), rates))
    },
    intensity = function(nodes = NULL) {
      codes <- if (is.null(nodes)) every_code else find_nodes(nodes, "intensity")
      .Call(c_simulator_intensity, pointer, codes)
    },
    checkpoint = function() .Call(c_simulator_checkpoint, pointer)
  )
  time <- function() .Call(c_simulator_time, pointer)
  new_handle("simulator", pointer, members, active = list(time = time))
}

format.punctum_simulator <- function(x, ...) {
  title <- paste("Simulator of", length(x$nodes), "node(s)")
  format_handle(x, title, paste("at time", format(x$time)))
}
