/* The methods of the scheduler. */
#include "glue.h"

#include <math.h>

SEXP scheduler_open(void) {
  SEXP pointer = PROTECT(new_handle("scheduler"));
  visit v = {.handle = R_ExternalPtrAddr(pointer), .library = load_library()};
  PERFORM(v, scheduler_open, &v.handle->scheduler);
  v.handle->state = OPEN;
  UNPROTECT(1);
  return pointer;
}

SEXP scheduler_insert(SEXP pointer, SEXP times, SEXP values) {
  visit v = visit_handle(pointer, "insert");
  size_t n = Rf_xlength(times);
  const double *when = read_numbers(&v.request, "times", times, n);
  const int64_t *carried = read_wholes(&v.request, "values", values, n);
  int64_t *ids = scratch(n, sizeof *ids);
  PERFORM(v, scheduler_insert, v.handle->scheduler, when, carried, ids, n);
  return from_buffer("l", ids, n);
}

SEXP scheduler_remove(SEXP pointer, SEXP ids) {
  visit v = visit_handle(pointer, "remove");
  size_t n = Rf_xlength(ids);
  const int64_t *chosen = read_wholes(&v.request, "ids", ids, n);
  PERFORM(v, scheduler_remove, v.handle->scheduler, chosen, n);
  return R_NilValue;
}

SEXP scheduler_reschedule(SEXP pointer, SEXP ids, SEXP times) {
  visit v = visit_handle(pointer, "reschedule");
  size_t n = Rf_xlength(ids);
  const int64_t *chosen = read_wholes(&v.request, "ids", ids, n);
  const double *when = read_numbers(&v.request, "times", times, n);
  PERFORM(v, scheduler_reschedule, v.handle->scheduler, chosen, when, n);
  return R_NilValue;
}

typedef struct listing {
  double *times;
  int64_t *values, *ids;
  size_t room, count;
} listing;

/* Makes room for the events that are available, or as many as the argument events allows. */
static listing new_listing(visit *v, size_t available, SEXP events) {
  size_t most = Rf_isNull(events) ? available : read_count(&v->request, "events", events);
  size_t room = most < available ? most : available;
  return (listing){scratch(room, sizeof(double)), scratch(room, sizeof(int64_t)), scratch(room, sizeof(int64_t)), room, 0};
}

static SEXP from_listing(const listing *l) {
  return from_buffers((buffer[]){{"t", "g", l->times}, {"value", "l", l->values}, {"id", "l", l->ids}}, 3, l->count);
}

SEXP scheduler_pop(SEXP pointer, SEXP until, SEXP events) {
  visit v = visit_handle(pointer, "pop");
  double end = Rf_isNull(until) ? INFINITY : read_number(&v.request, "until", until);
  int64_t due = 1;
  if (!Rf_isNull(until) || !Rf_isNull(events)) PERFORM(v, scheduler_upper_bound, v.handle->scheduler, &end, &due, 1);
  listing l = new_listing(&v, (size_t)due, events);
  PERFORM(v, scheduler_pop, v.handle->scheduler, end, l.times, l.values, l.ids, l.room, &l.count);
  return from_listing(&l);
}

SEXP scheduler_read(SEXP pointer, SEXP rank, SEXP events) {
  visit v = visit_handle(pointer, "read");
  size_t first = read_count(&v.request, "rank", rank), size;
  PERFORM(v, scheduler_size, v.handle->scheduler, &size);
  listing l = new_listing(&v, size > first ? size - first : 0, events);
  PERFORM(v, scheduler_read, v.handle->scheduler, first, l.times, l.values, l.ids, l.room, &l.count);
  return from_listing(&l);
}

static SEXP from_count(size_t count) { return from_buffer("l", &(int64_t){(int64_t)count}, 1); }

SEXP scheduler_prune(SEXP pointer, SEXP until) {
  visit v = visit_handle(pointer, "prune");
  double end = read_number(&v.request, "until", until);
  size_t count;
  PERFORM(v, scheduler_prune, v.handle->scheduler, end, &count);
  return from_count(count);
}

static SEXP bound(SEXP pointer, SEXP times, int upper) {
  visit v = visit_handle(pointer, upper ? "upper_bound" : "lower_bound");
  size_t n = Rf_xlength(times);
  const double *when = read_numbers(&v.request, "times", times, n);
  int64_t *ranks = scratch(n, sizeof *ranks);
  if (upper) {
    PERFORM(v, scheduler_upper_bound, v.handle->scheduler, when, ranks, n);
  } else {
    PERFORM(v, scheduler_lower_bound, v.handle->scheduler, when, ranks, n);
  }
  return from_buffer("l", ranks, n);
}

SEXP scheduler_lower_bound(SEXP pointer, SEXP times) { return bound(pointer, times, 0); }

SEXP scheduler_upper_bound(SEXP pointer, SEXP times) { return bound(pointer, times, 1); }

SEXP scheduler_size(SEXP pointer) {
  visit v = visit_handle(pointer, "length");
  size_t size;
  PERFORM(v, scheduler_size, v.handle->scheduler, &size);
  return from_count(size);
}
