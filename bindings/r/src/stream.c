/* Reads the library's streams, and hands them on to consumers of Arrow. */
#include "glue.h"

#include <errno.h>
#include <stdlib.h>

static void free_stream(SEXP pointer) {
  struct ArrowArrayStream *stream = R_ExternalPtrAddr(pointer);
  if (stream && stream->release) stream->release(stream);
  free(stream);
  R_ClearExternalPtr(pointer);
}

/* An empty stream, for the arrow package or this one to export into. */
SEXP new_stream(void) {
  SEXP pointer = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(pointer, free_stream);
  R_SetExternalPtrAddr(pointer, calloc(1, sizeof(struct ArrowArrayStream)));
  if (!R_ExternalPtrAddr(pointer)) fail(PUNCTUM_LIMIT, "out of memory");
  set_classes(pointer, "nanoarrow_array_stream", NULL);
  UNPROTECT(1);
  return pointer;
}

punctum_status open_stream(const library *from, const request *r, SEXP pointer, punctum_result *result,
                           punctum_error *error) {
  handle *h = R_ExternalPtrAddr(pointer);
  punctum_status status = from->stream(r->options, r->inputs, r->n_inputs, NULL, &h->stream, result, error);
  if (status == PUNCTUM_OK) h->state = OPEN;
  return status;
}

/* A consumer enters Go through these callbacks, so they raise the shield for it. */

static int shielded_schema(struct ArrowArrayStream *outer, struct ArrowSchema *out) {
  struct ArrowArrayStream *inner = outer->private_data;
  shield s;
  raise_shield(&s);
  int code = inner->get_schema(inner, out);
  lower_shield(&s);
  return code;
}

static int shielded_next(struct ArrowArrayStream *outer, struct ArrowArray *out) {
  struct ArrowArrayStream *inner = outer->private_data;
  shield s;
  raise_shield(&s);
  int code = inner->get_next(inner, out);
  lower_shield(&s);
  return code;
}

static const char *shielded_error(struct ArrowArrayStream *outer) {
  struct ArrowArrayStream *inner = outer->private_data;
  return inner->get_last_error(inner);
}

static void shielded_release(struct ArrowArrayStream *outer) {
  struct ArrowArrayStream *inner = outer->private_data;
  shield s;
  raise_shield(&s);
  inner->release(inner);
  lower_shield(&s);
  free(inner);
  outer->release = NULL;
}

static struct ArrowArrayStream shielded(struct ArrowArrayStream *inner) {
  return (struct ArrowArrayStream){shielded_schema, shielded_next, shielded_error, shielded_release, inner};
}

SEXP stream_hand_on(SEXP pointer) {
  SEXP reader = PROTECT(new_stream());
  handle *h = visit_handle(pointer, "to_reader").handle;
  if (holds_batches(pointer)) {
    fail(PUNCTUM_INVALID, "to_reader: an interrupted call left batches that would be lost; go on with read()");
  }
  struct ArrowArrayStream *inner = malloc(sizeof *inner);
  if (!inner) fail(PUNCTUM_LIMIT, "out of memory");
  *inner = h->stream;
  h->state = HANDED_ON;
  *(struct ArrowArrayStream *)R_ExternalPtrAddr(reader) = shielded(inner);
  UNPROTECT(1);
  return reader;
}

typedef struct reading {
  SEXP pointer;
  const char *operation;
  int wants_rows;
  punctum_table table;
} reading;

/* Gives a data frame, or NULL at the end. */
static SEXP read_table(void *data) {
  reading *r = data;
  visit v = visit_handle(r->pointer, r->operation);
  struct ArrowArrayStream source = shielded(&v.handle->stream);
  int code = source.get_schema(&source, &r->table.schema);
  if (code == 0 && r->wants_rows) code = source.get_next(&source, &r->table.array);
  if (code != 0) fail(code == ENOMEM ? PUNCTUM_LIMIT : PUNCTUM_INTERNAL, source.get_last_error(&source));
  restore_zones(&v.request, Rf_getAttrib(r->pointer, Rf_install("zones")));
  if (r->wants_rows) return r->table.array.release ? from_frame(&v.request, &r->table) : R_NilValue;
  const void *no_buffers[3] = {0};
  struct ArrowArray no_labels = {.buffers = no_buffers}, no_rows = {.buffers = no_buffers, .dictionary = &no_labels};
  punctum_table empty = {.schema = r->table.schema};
  empty.array.children = scratch(empty.schema.n_children, sizeof(void *));
  for (int64_t k = 0; k < empty.schema.n_children; k++) empty.array.children[k] = &no_rows;
  return from_frame(&v.request, &empty);
}

static void release_table(void *data) {
  punctum_table *table = data;
  if (table->schema.release) table->schema.release(&table->schema);
  if (table->array.release) table->array.release(&table->array);
}

static SEXP read_frame(SEXP pointer, const char *operation, int wants_rows) {
  reading r = {.pointer = pointer, .operation = operation, .wants_rows = wants_rows};
  const void *mark = vmaxget();
  SEXP frame = R_ExecWithCleanup(read_table, &r, release_table, &r.table);
  vmaxset(mark);
  return frame;
}

/* Reads until a batch is held or, if all, to the end. */
SEXP stream_fetch(SEXP pointer, SEXP operation, SEXP all) {
  const char *name = CHAR(Rf_asChar(operation));
  visit_handle(pointer, name);
  for (R_xlen_t total = 0; Rf_asLogical(all) || !holds_batches(pointer); R_CheckUserInterrupt()) {
    if (total > MOST_EVENTS) {
      fail(PUNCTUM_LIMIT, printed("%s: the stream has over %d events; read() it in batches", name, MOST_EVENTS));
    }
    SEXP batch = read_frame(pointer, name, 1);
    if (Rf_isNull(batch)) break;
    R_xlen_t rows = XLENGTH(VECTOR_ELT(batch, 0));
    if (rows > 0) hold_batch(pointer, batch);
    total += rows;
  }
  return R_NilValue;
}

SEXP stream_empty(SEXP pointer) { return read_frame(pointer, "as.data.frame", 0); }
