# The event queue.

scheduler <- function() {
  pointer <- .Call(c_scheduler_open)
  new_handle("scheduler", pointer, list(
    insert = function(times, values = 0) .Call(c_scheduler_insert, pointer, times, values),
    remove = function(ids) invisible(.Call(c_scheduler_remove, pointer, ids)),
    reschedule = function(ids, times) invisible(.Call(c_scheduler_reschedule, pointer, ids, times)),
    pop = function(until = NULL, events = NULL) .Call(c_scheduler_pop, pointer, until, events),
    read = function(rank = 0, events = NULL) .Call(c_scheduler_read, pointer, rank, events),
    prune = function(until) .Call(c_scheduler_prune, pointer, until),
    lower_bound = function(times) .Call(c_scheduler_lower_bound, pointer, times),
    upper_bound = function(times) .Call(c_scheduler_upper_bound, pointer, times)
  ))
}

length.punctum_scheduler <- function(x) .Call(c_scheduler_size, x$.pointer)

format.punctum_scheduler <- function(x, ...) {
  format_handle(x, "Scheduler", paste("of", length(x), "event(s)"))
}
