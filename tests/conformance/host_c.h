/* What the program written by host_c.py calls. */
#include <punctum.h>
#include <stdlib.h>

#include "print_cells.h"

static inline void end_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static inline void end_array(struct ArrowArray *array) { array->release = NULL; }

static inline punctum_result run(const char *operation, const char *options, const punctum_input *inputs,
                                 size_t n_inputs) {
  punctum_result result;
  punctum_error error;
  if (punctum_call(operation, options, inputs, n_inputs, NULL, &result, &error) == PUNCTUM_OK) return result;
  fprintf(stderr, "%s\n", error.message);
  exit(1);
}

/* A result as an argument of the kind any. */
static inline punctum_input standing_for(const char *name, const punctum_result *result) {
  if (result->model.spec) return (punctum_input){.name = name, .model = &result->model};
  return (punctum_input){.name = name, .schema = &result->tables[0].schema, .array = &result->tables[0].array};
}

static inline int bit(const void *bits, int64_t i) { return ((const uint8_t *)bits)[i / 8] >> i % 8 & 1; }

static inline void print_cell(const char *format, const struct ArrowArray *column, int64_t row) {
  const void *values = column->buffers[1];
  if (column->buffers[0] && !bit(column->buffers[0], row)) {
    print_number(NAN);
  } else if (column->dictionary) {
    const int32_t *ends = (const int32_t *)column->dictionary->buffers[1] + ((const int32_t *)values)[row];
    print_text((const char *)column->dictionary->buffers[2] + ends[0], (size_t)(ends[1] - ends[0]));
  } else if (strcmp(format, "g") == 0) {
    print_number(((const double *)values)[row]);
  } else if (strcmp(format, "i") == 0) {
    print_number(((const int32_t *)values)[row]);
  } else if (strcmp(format, "l") == 0) {
    print_number((double)((const int64_t *)values)[row]);
  } else if (strcmp(format, "b") == 0) {
    print_number(bit(values, row));
  } else {
    fprintf(stderr, "no cell is defined for the format %s\n", format);
    exit(1);
  }
}

static inline void print_table(const char *step, const punctum_table *table) {
  for (int64_t k = 0; k < table->schema.n_children; k++) {
    const struct ArrowSchema *field = table->schema.children[k];
    printf("%s/%s%s%s\t", step, table->name, table->rank ? "" : "/", table->rank ? "" : field->name);
    for (int64_t row = 0; row < table->array.length; row++) {
      print_cell(field->format, table->array.children[k], row);
    }
    puts("");
  }
  if (table->rank < 2) return;
  printf("%s/%s#shape\t", step, table->name);
  for (int64_t axis = 0; axis < table->rank; axis++) print_number((double)table->shape[axis]);
  puts("");
}

static inline void print_result(const char *step, const punctum_result *result) {
  for (size_t i = 0; i < result->n_values; i++) {
    const punctum_value *value = &result->values[i];
    printf("%s/%s\t", step, value->name);
    if (value->text) {
      print_text(value->text, strlen(value->text));
    } else {
      print_number(value->number);
    }
    puts("");
  }
  for (size_t i = 0; i < result->n_tables; i++) print_table(step, &result->tables[i]);
}
