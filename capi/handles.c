/* The simulator, the scheduler and the stream: each function checks its pointers and
 * passes one command to Go. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "shim.h"

static command begin(action action, uint64_t handle) {
  command c = {.action = action};
  c.request.handle = handle;
  punctumshim_guard(&c.request);
  return c;
}

static void need(command *c, const void *pointer, const char *name) {
  if (!pointer) punctumshim_fail(&c->request, PUNCTUM_INVALID, "%s must not be NULL", name);
}

static void need_items(command *c, const void *array, const char *name) {
  if (c->n > 0) need(c, array, name);
}

static command begin_batch(action action, uint64_t handle, size_t n) {
  command c = begin(action, handle);
  if (n > INT32_MAX) punctumshim_fail(&c.request, PUNCTUM_LIMIT, "a batch has at most %d items, not %zu", INT32_MAX, n);
  c.n = n;
  return c;
}

static punctum_status finish(command *c, size_t *count, punctum_result *result, punctum_error *error) {
  if (c->request.status == PUNCTUM_OK) punctumshim_command(c);
  if (count) *count = c->count;
  return punctumshim_deliver(&c->request, result, error);
}

/* Runs an opener, and leaves its outcome in r. */
static void open_by_name(request *r, const char *name, const char *options, const punctum_input *inputs,
                         size_t n_inputs, const void *out) {
  punctumshim_guard(r);
  if (!out) punctumshim_fail(r, PUNCTUM_INVALID, "%s must not be NULL", name);
  r->opens = 1;
  punctumshim_collect(r, name, options, inputs, n_inputs);
  if (r->status == PUNCTUM_OK) punctumshim_run(r);
}

punctum_status punctum_simulator_open(const char *options, const punctum_input *inputs,
                                      size_t n_inputs, punctum_job *job,
                                      punctum_simulator *simulator, punctum_result *result,
                                      punctum_error *error) {
  request r = {.job = job};
  open_by_name(&r, "simulator", options, inputs, n_inputs, simulator);
  if (simulator) simulator->id = r.handle;
  return punctumshim_deliver(&r, result, error);
}

punctum_status punctum_simulator_advance(punctum_simulator simulator, double until, int milliseconds,
                                         double *times, int32_t *nodes, size_t capacity,
                                         size_t *count, punctum_error *error) {
  command c = begin_batch(SIMULATOR_ADVANCE, simulator.id, capacity);
  c.until = until;
  c.milliseconds = milliseconds;
  need_items(&c, c.numbers = times, "times");
  need_items(&c, c.nodes = nodes, "nodes");
  need(&c, count, "count");
  return finish(&c, count, NULL, error);
}

punctum_status punctum_simulator_peek(punctum_simulator simulator, double until, int milliseconds,
                                      double *time, int32_t *node, punctum_error *error) {
  command c = begin_batch(SIMULATOR_PEEK, simulator.id, 1);
  c.until = until;
  c.milliseconds = milliseconds;
  need(&c, c.numbers = time, "time");
  need(&c, c.nodes = node, "node");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_simulator_time(punctum_simulator simulator, double *time, punctum_error *error) {
  command c = begin_batch(SIMULATOR_TIME, simulator.id, 1);
  need(&c, c.numbers = time, "time");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_simulator_inject(punctum_simulator simulator, const int32_t *nodes,
                                        const double *times, size_t n, punctum_error *error) {
  command c = begin_batch(SIMULATOR_INJECT, simulator.id, n);
  c.numbers = (double *)times;
  need_items(&c, c.nodes = (int32_t *)nodes, "nodes");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_simulator_set_baseline(punctum_simulator simulator, const int32_t *nodes,
                                              const double *rates, size_t n, punctum_error *error) {
  command c = begin_batch(SIMULATOR_SET_BASELINE, simulator.id, n);
  need_items(&c, c.nodes = (int32_t *)nodes, "nodes");
  need_items(&c, c.numbers = (double *)rates, "rates");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_simulator_intensity(punctum_simulator simulator, const int32_t *nodes,
                                           double *rates, size_t n, punctum_error *error) {
  command c = begin_batch(SIMULATOR_INTENSITY, simulator.id, n);
  c.nodes = (int32_t *)nodes;
  need_items(&c, c.numbers = rates, "rates");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_simulator_checkpoint(punctum_simulator simulator, punctum_result *result,
                                            punctum_error *error) {
  command c = begin(SIMULATOR_CHECKPOINT, simulator.id);
  need(&c, result, "result");
  return finish(&c, NULL, result, error);
}

punctum_status punctum_simulator_close(punctum_simulator simulator, punctum_error *error) {
  command c = begin(SIMULATOR_CLOSE, simulator.id);
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_scheduler_open(punctum_scheduler *scheduler, punctum_error *error) {
  command c = begin(SCHEDULER_OPEN, 0);
  need(&c, scheduler, "scheduler");
  punctum_status status = finish(&c, NULL, NULL, error);
  if (scheduler) scheduler->id = c.request.handle;
  return status;
}

punctum_status punctum_scheduler_insert(punctum_scheduler scheduler, const double *times,
                                        const int64_t *values, int64_t *ids, size_t n,
                                        punctum_error *error) {
  command c = begin_batch(SCHEDULER_INSERT, scheduler.id, n);
  c.values = (int64_t *)values;
  c.ids = ids;
  need_items(&c, c.numbers = (double *)times, "times");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_scheduler_remove(punctum_scheduler scheduler, const int64_t *ids, size_t n,
                                        punctum_error *error) {
  command c = begin_batch(SCHEDULER_REMOVE, scheduler.id, n);
  need_items(&c, c.ids = (int64_t *)ids, "ids");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_scheduler_reschedule(punctum_scheduler scheduler, const int64_t *ids,
                                            const double *times, size_t n, punctum_error *error) {
  command c = begin_batch(SCHEDULER_RESCHEDULE, scheduler.id, n);
  need_items(&c, c.ids = (int64_t *)ids, "ids");
  need_items(&c, c.numbers = (double *)times, "times");
  return finish(&c, NULL, NULL, error);
}

static punctum_status list_events(command *c, double *times, int64_t *values, int64_t *ids, size_t *count,
                                  punctum_error *error) {
  c->numbers = times;
  c->values = values;
  c->ids = ids;
  need(c, count, "count");
  return finish(c, count, NULL, error);
}

punctum_status punctum_scheduler_pop(punctum_scheduler scheduler, double until, double *times,
                                     int64_t *values, int64_t *ids, size_t capacity, size_t *count,
                                     punctum_error *error) {
  command c = begin_batch(SCHEDULER_POP, scheduler.id, capacity);
  c.until = until;
  return list_events(&c, times, values, ids, count, error);
}

punctum_status punctum_scheduler_read(punctum_scheduler scheduler, size_t rank, double *times,
                                      int64_t *values, int64_t *ids, size_t capacity, size_t *count,
                                      punctum_error *error) {
  command c = begin_batch(SCHEDULER_READ, scheduler.id, capacity);
  c.rank = rank;
  return list_events(&c, times, values, ids, count, error);
}

punctum_status punctum_scheduler_prune(punctum_scheduler scheduler, double until, size_t *count,
                                       punctum_error *error) {
  command c = begin(SCHEDULER_PRUNE, scheduler.id);
  c.until = until;
  return finish(&c, count, NULL, error);
}

static punctum_status bound(action action, punctum_scheduler scheduler, const double *times, int64_t *ranks,
                            size_t n, punctum_error *error) {
  command c = begin_batch(action, scheduler.id, n);
  need_items(&c, c.numbers = (double *)times, "times");
  need_items(&c, c.ids = ranks, "ranks");
  return finish(&c, NULL, NULL, error);
}

punctum_status punctum_scheduler_lower_bound(punctum_scheduler scheduler, const double *times,
                                             int64_t *ranks, size_t n, punctum_error *error) {
  return bound(SCHEDULER_LOWER_BOUND, scheduler, times, ranks, n, error);
}

punctum_status punctum_scheduler_upper_bound(punctum_scheduler scheduler, const double *times,
                                             int64_t *ranks, size_t n, punctum_error *error) {
  return bound(SCHEDULER_UPPER_BOUND, scheduler, times, ranks, n, error);
}

punctum_status punctum_scheduler_size(punctum_scheduler scheduler, size_t *size, punctum_error *error) {
  command c = begin(SCHEDULER_SIZE, scheduler.id);
  need(&c, size, "size");
  return finish(&c, size, NULL, error);
}

punctum_status punctum_scheduler_close(punctum_scheduler scheduler, punctum_error *error) {
  command c = begin(SCHEDULER_CLOSE, scheduler.id);
  return finish(&c, NULL, NULL, error);
}

typedef struct reader {
  uint64_t handle;
  punctum_error error;
} reader;

/* Go always exports a schema and an array; the one that is not wanted is dropped. */
static int read_stream(struct ArrowArrayStream *stream, action action, struct ArrowSchema *schema,
                       struct ArrowArray *array) {
  reader *r = stream->private_data;
  if (r->error.release) r->error.release(&r->error);
  command c = begin(action, r->handle);
  punctum_status status = finish(&c, NULL, NULL, &r->error);
  if (c.schema.release && (!schema || status != PUNCTUM_OK)) c.schema.release(&c.schema);
  if (c.array.release && (!array || status != PUNCTUM_OK)) c.array.release(&c.array);
  if (schema) *schema = c.schema;
  if (array) *array = c.array;
  return status == PUNCTUM_OK ? 0 : status == PUNCTUM_LIMIT ? ENOMEM : EIO;
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
  return read_stream(stream, STREAM_SCHEMA, out, NULL);
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
  return read_stream(stream, STREAM_NEXT, NULL, out);
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
  return ((reader *)stream->private_data)->error.message;
}

static void release_stream(struct ArrowArrayStream *stream) {
  reader *r = stream->private_data;
  command c = begin(STREAM_CLOSE, r->handle);
  finish(&c, NULL, NULL, NULL); /* in a forked child this fails without entering Go */
  if (r->error.release) r->error.release(&r->error);
  free(r);
  stream->release = NULL;
}

punctum_status punctum_stream(const char *options, const punctum_input *inputs, size_t n_inputs,
                              punctum_job *job, struct ArrowArrayStream *stream,
                              punctum_result *result, punctum_error *error) {
  request r = {.job = job};
  reader *opened = calloc(1, sizeof *opened);
  if (!opened) punctumshim_fail(&r, PUNCTUM_LIMIT, "out of memory");
  open_by_name(&r, "stream", options, inputs, n_inputs, stream);
  if (r.status == PUNCTUM_OK) {
    opened->handle = r.handle;
    *stream = (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, opened};
  } else {
    if (stream) memset(stream, 0, sizeof *stream);
    free(opened);
  }
  return punctumshim_deliver(&r, result, error);
}
