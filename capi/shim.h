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

  punctum_status status;
  punctum_result result;
  char *message;
} request;

/* Implemented in Go. Sets status, and result or message. */
void punctumshim_run(request *r);

/* Copies the arguments and consumes every stream. Sets status and message on failure. */
void punctumshim_collect(request *r, const punctum_input *inputs, size_t n_inputs);
void punctumshim_free_request(request *r);
void punctumshim_fail(request *r, punctum_status status, const char *format, ...);
char *punctumshim_copy(request *r, const char *text);
void punctumshim_release_result(punctum_result *result);

#endif
