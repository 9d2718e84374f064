/* An Arrow stream of times in two batches, as nanoarrow or arrow would hand one over. */
#define R_NO_REMAP
#include <Rinternals.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "punctum.h"

typedef struct source {
  const double *times;
  int64_t length, served;
  int broken;
} source;

typedef struct batch {
  struct ArrowArray column, *children[1];
  const void *buffers[2];
} batch;

static int live, on_other_threads;
static pthread_t r_thread;

static void note_release(void) {
  live--;
  on_other_threads += !pthread_equal(pthread_self(), r_thread);
}

static void release_schema(struct ArrowSchema *schema) {
  schema->release = NULL;
  note_release();
}

static void release_array(struct ArrowArray *array) {
  free(array->private_data);
  array->release = NULL;
  note_release();
}

static void release_stream(struct ArrowArrayStream *stream) {
  free(stream->private_data);
  stream->release = NULL;
  note_release();
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
  static struct ArrowSchema column = {.format = "g", .name = "t", .release = release_schema}, *children[] = {&column};
  (void)stream;
  *out = (struct ArrowSchema){.format = "+s", .n_children = 1, .children = children, .release = release_schema};
  live++;
  return 0;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
  source *s = stream->private_data;
  if (s->served && s->broken) return EIO;
  int64_t rows = s->served ? s->length - s->served : s->length / 2;
  out->release = NULL;
  if (rows == 0) return 0;
  batch *b = calloc(1, sizeof *b);
  b->buffers[1] = s->times;
  b->children[0] = &b->column;
  b->column = (struct ArrowArray){.length = rows, .offset = s->served, .n_buffers = 2, .buffers = b->buffers,
                                  .release = release_array};
  *out = (struct ArrowArray){.length = rows, .n_buffers = 1, .buffers = b->buffers, .n_children = 1,
                             .children = b->children, .release = release_array, .private_data = b};
  s->served += rows;
  live++;
  return 0;
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
  (void)stream;
  return "the disk is gone";
}

SEXP empty_stream(void) {
  SEXP memory = PROTECT(Rf_allocVector(RAWSXP, sizeof(struct ArrowArrayStream)));
  *(struct ArrowArrayStream *)RAW(memory) = (struct ArrowArrayStream){0};
  SEXP pointer = R_MakeExternalPtr(RAW(memory), memory, R_NilValue);
  UNPROTECT(1);
  return pointer;
}

SEXP fill_stream(SEXP pointer, SEXP times, SEXP broken) {
  source *s = calloc(1, sizeof *s);
  *s = (source){REAL(times), XLENGTH(times), 0, Rf_asLogical(broken)};
  R_SetExternalPtrProtected(pointer, times);
  *(struct ArrowArrayStream *)R_ExternalPtrAddr(pointer) =
      (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, s};
  r_thread = pthread_self();
  live++;
  return pointer;
}

/* Counts what was never released, or was released off R's thread. */
SEXP stream_faults(void) { return Rf_ScalarInteger(abs(live) + on_other_threads); }
