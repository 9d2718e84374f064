/* Reads and frees results. Nothing here enters Go, so it all works after a fork. */
#include <stdlib.h>
#include <string.h>

#include "shim.h"

static void free_tables(punctum_table *tables, size_t n) {
  for (size_t i = 0; i < n; i++) {
    if (tables[i].schema.release) tables[i].schema.release(&tables[i].schema);
    if (tables[i].array.release) tables[i].array.release(&tables[i].array);
    free((void *)tables[i].name);
  }
  free(tables);
}

void punctumshim_release_result(punctum_result *result) {
  for (size_t i = 0; i < result->n_values; i++) {
    free((void *)result->values[i].name);
    free((void *)result->values[i].text);
  }
  for (size_t i = 0; i < result->n_warnings; i++) free((void *)result->warnings[i]);
  free(result->values);
  free((void *)result->warnings);
  free((void *)result->summary);
  free((void *)result->model.spec);
  free_tables(result->tables, result->n_tables);
  free_tables(result->model.tables, result->model.n_tables);
  memset(result, 0, sizeof *result);
}

const punctum_value *punctum_find_value(const punctum_result *result, const char *name) {
  for (size_t i = 0; result && name && i < result->n_values; i++) {
    if (strcmp(result->values[i].name, name) == 0) return &result->values[i];
  }
  return NULL;
}

const punctum_table *punctum_find_table(const punctum_result *result, const char *name) {
  for (size_t i = 0; result && name && i < result->n_tables; i++) {
    if (strcmp(result->tables[i].name, name) == 0) return &result->tables[i];
  }
  return NULL;
}

const struct ArrowArray *punctum_find_column(const punctum_table *table, const char *name) {
  if (!table || !name || !table->schema.release || !table->array.release) return NULL;
  for (int64_t i = 0; i < table->schema.n_children; i++) {
    const struct ArrowSchema *field = table->schema.children[i];
    if (!field->release || !table->array.children[i]->release) continue; /* moved out */
    if (field->name && strcmp(field->name, name) == 0) return table->array.children[i];
  }
  return NULL;
}
