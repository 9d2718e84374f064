/* Arrow structures that live wholly in C memory and release themselves without Go. */
#ifndef PUNCTUM_TABLE_EXPORT_H
#define PUNCTUM_TABLE_EXPORT_H

#include "punctum.h"

/* Initialises a schema and an array with empty children, dictionary and buffers. text
 * holds the format and the name, each ending in a zero byte. Returns 0 without memory;
 * whatever it has set up can still be released. */
int punctumtable_node(struct ArrowSchema *schema, struct ArrowArray *array, const char *text,
                      size_t text_size, int64_t n_children, int has_dictionary);

/* Returns memory for one of an array's buffers, which its release frees, or NULL. */
void *punctumtable_allocate(size_t size);

#endif
