/* What the C shim and the Go entry point share. */
#ifndef PUNCTUM_SHIM_H
#define PUNCTUM_SHIM_H

#include "punctum.h"

/* One input table, with a stream already read into chunks, so that no code of the
 * host ever runs beneath a Go frame. A model is one source with only a spec, followed
 * by a source with a part name for each of its tables. */
typedef struct source {
  char *name, *spec, *part;
  struct ArrowSchema schema;
  struct ArrowArray *chunks;
  size_t n_chunks;
  int owned;
} source;

typedef struct request {
  char *operation, *options; /* a NULL operation asks for the description */
  source *sources;
  size_t n_sources;
  punctum_job *job;
  int brief; /* give up with PUNCTUM_PENDING rather than run long */
  int opens; /* the operation is an opener, and sets handle */
  uint64_t handle;

  punctum_status status;
  punctum_result result;
  char *message;
} request;

/* Implemented in Go. Sets status, and result or message. */
void punctumshim_run(request *r);

typedef enum action {
  SIMULATOR_ADVANCE,
  SIMULATOR_PEEK,
  SIMULATOR_TIME,
  SIMULATOR_INJECT,
  SIMULATOR_SET_BASELINE,
  SIMULATOR_INTENSITY,
  SIMULATOR_CHECKPOINT,
  SIMULATOR_CLOSE,
  SCHEDULER_OPEN,
  SCHEDULER_INSERT,
  SCHEDULER_REMOVE,
  SCHEDULER_RESCHEDULE,
  SCHEDULER_POP,
  SCHEDULER_READ,
  SCHEDULER_PRUNE,
  SCHEDULER_LOWER_BOUND,
  SCHEDULER_UPPER_BOUND,
  SCHEDULER_SIZE,
  SCHEDULER_CLOSE,
  STREAM_SCHEMA,
  STREAM_NEXT,
  STREAM_CLOSE
} action;

/* One call on a handle. Each array is NULL or has n items; the action says whether it is
 * read or written. The request holds the handle and the outcome. */
typedef struct command {
  request request;
  action action;
  double until;
  int milliseconds;
  size_t rank, n, count;
  double *numbers;
  int32_t *nodes;
  int64_t *values, *ids;
  struct ArrowSchema schema;
  struct ArrowArray array;
} command;

/* Implemented in Go, like punctumshim_run. */
void punctumshim_command(command *c);

/* Fails the request if Go cannot be entered. */
void punctumshim_guard(request *r);
/* Hands the outcome to the caller and frees the rest. result may be NULL. */
punctum_status punctumshim_deliver(request *r, punctum_result *result, punctum_error *error);

/* Copies the arguments and consumes every stream. Sets status and message on failure. */
void punctumshim_collect(request *r, const char *operation, const char *options, const punctum_input *inputs,
                         size_t n_inputs);
void punctumshim_free_request(request *r);
void punctumshim_fail(request *r, punctum_status status, const char *format, ...);
void punctumshim_release_result(punctum_result *result);

#endif
