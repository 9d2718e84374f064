/* Gathers a call's arguments before Go is entered. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "shim.h"

enum { LONGEST_MESSAGE = 1024, MOST_SOURCES = 4096 };

/* Cutting a text may have split its last character. */
static void drop_last_character(char *text) {
  char *last = text + strlen(text) - 1;
  while (last > text && (*last & 0xc0) == 0x80) last--;
  *last = 0;
}

/* The first failure wins. */
void punctumshim_fail(request *r, punctum_status status, const char *format, ...) {
  if (r->status != PUNCTUM_OK) return;
  r->status = status;
  r->message = malloc(LONGEST_MESSAGE);
  if (!r->message) return;
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(r->message, LONGEST_MESSAGE, format, arguments);
  va_end(arguments);
  if (length >= LONGEST_MESSAGE) drop_last_character(r->message);
}

static void *check_memory(request *r, void *memory) {
  if (!memory) punctumshim_fail(r, PUNCTUM_LIMIT, "out of memory");
  return memory;
}

static char *copy_text(request *r, const char *text) {
  if (!text) return NULL;
  char *copy = check_memory(r, malloc(strlen(text) + 1));
  return copy ? strcpy(copy, text) : NULL;
}

static source *add_source(request *r, const char *name) {
  if (r->n_sources == MOST_SOURCES) punctumshim_fail(r, PUNCTUM_LIMIT, "too many input tables");
  if (r->status != PUNCTUM_OK) return NULL;
  source *grown = check_memory(r, realloc(r->sources, (r->n_sources + 1) * sizeof *grown));
  if (!grown) return NULL;
  r->sources = grown;
  source *s = memset(&grown[r->n_sources++], 0, sizeof *s);
  s->name = copy_text(r, name);
  return s;
}

static int add_chunk(request *r, source *s, const struct ArrowArray *chunk) {
  if ((s->n_chunks & (s->n_chunks - 1)) == 0) { /* capacities are powers of two */
    size_t capacity = s->n_chunks ? 2 * s->n_chunks : 1;
    struct ArrowArray *grown = check_memory(r, realloc(s->chunks, capacity * sizeof *grown));
    if (!grown) return 0;
    s->chunks = grown;
  }
  s->chunks[s->n_chunks++] = *chunk;
  return 1;
}

static void borrow(request *r, const char *name, const char *part, const struct ArrowSchema *schema,
                   const struct ArrowArray *array) {
  if (!schema->release || !array->release) {
    punctumshim_fail(r, PUNCTUM_INVALID, "input %s has already been released", name);
  }
  source *s = add_source(r, name);
  if (!s) return;
  s->part = copy_text(r, part);
  s->schema = *schema;
  add_chunk(r, s, array);
}

static void borrow_model(request *r, const char *name, const punctum_model *model) {
  if (!model->spec || (model->n_tables && !model->tables)) {
    punctumshim_fail(r, PUNCTUM_INVALID, "input %s holds no model, or has been released", name);
  }
  source *s = add_source(r, name);
  if (!s) return;
  s->spec = copy_text(r, model->spec);
  for (size_t i = 0; i < model->n_tables && r->status == PUNCTUM_OK; i++) {
    const punctum_table *table = &model->tables[i];
    borrow(r, name, table->name ? table->name : "", &table->schema, &table->array);
  }
}

static void drain(request *r, const char *name, struct ArrowArrayStream *stream) {
  if (!stream->release) {
    punctumshim_fail(r, PUNCTUM_INVALID, "input %s has already been released", name);
  } else if (!stream->get_schema || !stream->get_next) {
    punctumshim_fail(r, PUNCTUM_INVALID, "the stream of input %s lacks get_schema or get_next", name);
  }
  source *s = add_source(r, name);
  if (!s) return;
  s->owned = 1;
  int code = stream->get_schema(stream, &s->schema);
  if (code != 0) s->schema.release = NULL;
  while (code == 0 && r->status == PUNCTUM_OK) {
    struct ArrowArray chunk = {0};
    code = stream->get_next(stream, &chunk);
    if (code != 0 || !chunk.release) break;
    if (!add_chunk(r, s, &chunk)) chunk.release(&chunk);
    if (r->job && __atomic_load_n(&r->job->cancel, __ATOMIC_RELAXED)) {
      punctumshim_fail(r, PUNCTUM_CANCELLED, "cancelled");
    }
  }
  if (code != 0) {
    const char *cause = stream->get_last_error ? stream->get_last_error(stream) : NULL;
    punctumshim_fail(r, PUNCTUM_IO, "the stream of input %s failed with code %d: %s", name, code,
                     cause ? cause : "no reason given");
  }
}

static void release_streams(const punctum_input *inputs, size_t n_inputs) {
  for (size_t i = 0; inputs && i < n_inputs; i++) {
    struct ArrowArrayStream *stream = inputs[i].stream;
    if (stream && stream->release) stream->release(stream);
  }
}

void punctumshim_collect(request *r, const char *operation, const char *options, const punctum_input *inputs,
                         size_t n_inputs) {
  r->operation = copy_text(r, operation);
  r->options = copy_text(r, options);
  if (n_inputs && !inputs) punctumshim_fail(r, PUNCTUM_INVALID, "inputs is NULL but n_inputs is not 0");
  for (size_t i = 0; i < n_inputs && r->status == PUNCTUM_OK; i++) {
    const punctum_input *in = &inputs[i];
    if (!in->name) {
      punctumshim_fail(r, PUNCTUM_INVALID, "input %zu has no name", i);
    } else if (!!in->array + !!in->stream + !!in->model != 1 || !in->array != !in->schema) {
      punctumshim_fail(r, PUNCTUM_INVALID,
                       "input %s needs exactly one of: a schema and an array, a stream, a model", in->name);
    } else if (in->model) {
      borrow_model(r, in->name, in->model);
    } else if (in->stream) {
      drain(r, in->name, in->stream);
    } else {
      borrow(r, in->name, NULL, in->schema, in->array);
    }
  }
  release_streams(inputs, n_inputs);
}

void punctumshim_free_request(request *r) {
  for (source *s = r->sources; r->n_sources > 0; s++, r->n_sources--) {
    for (size_t i = 0; s->owned && i < s->n_chunks; i++) s->chunks[i].release(&s->chunks[i]);
    if (s->owned && s->schema.release) s->schema.release(&s->schema);
    free(s->chunks);
    free(s->name);
    free(s->spec);
    free(s->part);
  }
  free(r->sources);
  free(r->operation);
  free(r->options);
}
