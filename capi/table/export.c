#define _DEFAULT_SOURCE
#include "export.h"

#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { MOST_BUFFERS = 3, HUGE_PAGE = 2 << 20 };

static void release_schema(struct ArrowSchema *schema) {
  for (int64_t i = 0; i < schema->n_children; i++) {
    if (schema->children[i]->release) schema->children[i]->release(schema->children[i]);
  }
  if (schema->dictionary && schema->dictionary->release) schema->dictionary->release(schema->dictionary);
  free(schema->private_data);
  schema->release = NULL;
}

static void release_array(struct ArrowArray *array) {
  for (int64_t i = 0; i < array->n_children; i++) {
    if (array->children[i]->release) array->children[i]->release(array->children[i]);
  }
  if (array->dictionary && array->dictionary->release) array->dictionary->release(array->dictionary);
  for (int i = 0; i < MOST_BUFFERS; i++) free((void *)array->buffers[i]);
  free(array->private_data);
  array->release = NULL;
}

/* One block holds the structs of the children and the dictionary, the pointers to the
 * children, and then the text or the pointers to the buffers. */
int punctumtable_node(struct ArrowSchema *schema, struct ArrowArray *array, const char *text,
                      size_t text_size, int64_t n_children, int has_dictionary) {
  size_t n = (size_t)n_children, structs = n + (has_dictionary != 0);
  struct ArrowSchema *schemas = calloc(1, structs * sizeof *schemas + n * sizeof(void *) + text_size);
  struct ArrowArray *arrays = calloc(1, structs * sizeof *arrays + (n + MOST_BUFFERS) * sizeof(void *));
  if (!schemas || !arrays) {
    free(schemas);
    free(arrays);
    return 0;
  }
  *schema = (struct ArrowSchema){.flags = ARROW_FLAG_NULLABLE, .n_children = n_children,
                                 .children = (struct ArrowSchema **)(schemas + structs),
                                 .dictionary = has_dictionary ? schemas + n : NULL,
                                 .release = release_schema, .private_data = schemas};
  *array = (struct ArrowArray){.n_children = n_children,
                               .children = (struct ArrowArray **)(arrays + structs),
                               .dictionary = has_dictionary ? arrays + n : NULL,
                               .release = release_array, .private_data = arrays};
  schema->format = memcpy(schema->children + n, text, text_size);
  schema->name = schema->format + strlen(schema->format) + 1;
  array->buffers = (const void **)(array->children + n);
  for (size_t i = 0; i < n; i++) {
    schema->children[i] = schemas + i;
    array->children[i] = arrays + i;
  }
  return 1;
}

void *punctumtable_allocate(size_t size) {
#ifdef MADV_HUGEPAGE
  /* Faulting in small pages would take longer than simulating the events on them. */
  void *memory;
  if (size >= HUGE_PAGE && posix_memalign(&memory, HUGE_PAGE, size) == 0) {
    madvise(memory, size, MADV_HUGEPAGE);
    return memory;
  }
#endif
  return malloc(size + 1);
}
