/* The methods of the stepping simulator. */
#include "glue.h"

#include <limits.h>
#include <math.h>

enum { FIRST_PART = 256, LARGEST_PART = 1 << 20 };

punctum_status open_simulator(const library *from, const request *r, SEXP pointer, punctum_result *result,
                              punctum_error *error) {
  handle *h = R_ExternalPtrAddr(pointer);
  punctum_status status = from->simulator_open(r->options, r->inputs, r->n_inputs, NULL, &h->simulator, result, error);
  if (status == PUNCTUM_OK) h->state = OPEN;
  return status;
}

/* Holds at most room more events, and gives their count. Returns whether it stopped before its time was up. */
static int advance_part(SEXP pointer, double until, size_t room, size_t *count) {
  const void *mark = vmaxget();
  double *times = scratch(room, sizeof *times);
  int32_t *nodes = scratch(room, sizeof *nodes);
  visit v = visit_handle(pointer, "advance");
  ATTEMPT(v, simulator_advance, v.handle->simulator, until, POLL_MILLISECONDS, times, nodes, room, count);
  if (*count > 0) hold_batch(pointer, from_buffers((buffer[]){{"t", "g", times}, {"node", "i", nodes}}, 2, *count));
  fail_on(v.status, &v.error);
  vmaxset(mark);
  return v.status == PUNCTUM_OK;
}

SEXP simulator_advance(SEXP pointer, SEXP until, SEXP events) {
  request r = {.operation = "advance"};
  if (Rf_isNull(until) && Rf_isNull(events)) fail(PUNCTUM_INVALID, "advance: give until or events");
  double end = Rf_isNull(until) ? INFINITY : read_number(&r, "until", until);
  size_t left = Rf_isNull(events) ? MOST_EVENTS + 1 : read_count(&r, "events", events);
  for (size_t size = FIRST_PART, count;; R_CheckUserInterrupt()) {
    size_t room = size < left ? size : left;
    int finished = advance_part(pointer, end, room, &count);
    left -= count;
    if (left == 0 || (finished && count < room)) break;
    if (count == room && size < LARGEST_PART) size *= 4;
  }
  if (Rf_isNull(events) && left == 0) {
    fail(PUNCTUM_LIMIT,
         printed("advance: passed %d events; give events to go further, or events = 0 to get those drawn", MOST_EVENTS));
  }
  return R_NilValue;
}

/* Each try starts from the present again, so it is allowed twice as long as the last. */
SEXP simulator_peek(SEXP pointer, SEXP until) {
  double end = read_number(&(request){.operation = "peek"}, "until", until), time;
  int32_t node;
  for (int patience = POLL_MILLISECONDS;; patience = patience > INT_MAX / 2 ? INT_MAX : 2 * patience) {
    visit v = visit_handle(pointer, "peek");
    PERFORM(v, simulator_peek, v.handle->simulator, end, patience, &time, &node);
    if (v.status == PUNCTUM_OK) break;
    R_CheckUserInterrupt();
  }
  return node < 0 ? R_NilValue : from_buffers((buffer[]){{"t", "g", &time}, {"node", "i", &node}}, 2, 1);
}

SEXP simulator_time(SEXP pointer) {
  visit v = visit_handle(pointer, "time");
  double time;
  PERFORM(v, simulator_time, v.handle->simulator, &time);
  return Rf_ScalarReal(time);
}

SEXP simulator_inject(SEXP pointer, SEXP nodes, SEXP times) {
  visit v = visit_handle(pointer, "inject");
  size_t n = XLENGTH(nodes);
  const int32_t *codes = INTEGER_RO(nodes);
  const double *when = Rf_isNull(times) ? NULL : read_numbers(&v.request, "times", times, n);
  PERFORM(v, simulator_inject, v.handle->simulator, codes, when, n);
  return R_NilValue;
}

SEXP simulator_set_baseline(SEXP pointer, SEXP nodes, SEXP rates) {
  visit v = visit_handle(pointer, "set_baseline");
  size_t n = XLENGTH(nodes);
  const int32_t *codes = INTEGER_RO(nodes);
  const double *values = read_numbers(&v.request, "rates", rates, n);
  PERFORM(v, simulator_set_baseline, v.handle->simulator, codes, values, n);
  return R_NilValue;
}

SEXP simulator_intensity(SEXP pointer, SEXP nodes) {
  visit v = visit_handle(pointer, "intensity");
  size_t n = XLENGTH(nodes);
  const int32_t *codes = INTEGER_RO(nodes);
  double *rates = scratch(n, sizeof *rates);
  PERFORM(v, simulator_intensity, v.handle->simulator, codes, rates, n);
  return from_buffer("g", rates, n);
}

static SEXP copy_model(void *result) {
  return element(from_result(&(request){.operation = "checkpoint"}, result), "model");
}

static void release_result(void *data) {
  punctum_result *result = data;
  result->release(result);
}

SEXP simulator_checkpoint(SEXP pointer) {
  visit v = visit_handle(pointer, "checkpoint");
  punctum_result result;
  PERFORM(v, simulator_checkpoint, v.handle->simulator, &result);
  return R_ExecWithCleanup(copy_model, &result, release_result, &result);
}
