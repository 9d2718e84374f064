/* What the files of the glue share. Any of these functions may raise an R error; none is
 * ever called from Go, so no error unwinds a Go frame. */
#ifndef PUNCTUM_GLUE_H
#define PUNCTUM_GLUE_H

#define _GNU_SOURCE
#define R_NO_REMAP
#define STRICT_R_HEADERS
#include <R.h>
#include <Rinternals.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>

#include "punctum.h"

/* A double holds every whole number up to this one. */
#define EXACT_LIMIT 9007199254740992.0

/* library.c */

typedef struct library {
  __typeof__(punctum_start) *start;
  __typeof__(punctum_wait) *wait;
  __typeof__(punctum_cancel) *cancel;
  __typeof__(punctum_progress) *progress;
} library;

SEXP locate_library(SEXP path);
const library *load_library(void);

/* signals.c */

typedef struct shield {
  sigset_t mask;
  struct itimerval profiler;
} shield;

void raise_shield(shield *s);
void admit_interrupts(const shield *s);
void lower_shield(const shield *s);

/* support.c */

/* Zeroed memory that R frees when the .Call ends, however it ends. */
void *scratch(size_t count, size_t size);
const char *printed(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Calls a function that the package's namespace can see. */
SEXP call_r(const char *function, SEXP argument);
void fail(punctum_status status, const char *message) __attribute__((noreturn));
const char *to_utf8(SEXP text);
SEXP from_utf8(const char *text);
/* The element of a list with exactly that name, or NULL. */
SEXP element(SEXP list, const char *name);
/* An attribute that is one string, or "". */
const char *text_attribute(SEXP x, const char *name);
void set_text_attribute(SEXP x, const char *name, const char *text);
void set_classes(SEXP x, const char *first, const char *second);

/* arguments.c */

typedef struct zone_list {
  const char *name; /* a tzone attribute; "" is the session's zone */
  struct zone_list *next;
} zone_list;

typedef struct request {
  const char *operation;
  const char *parameter; /* the one being converted */
  char *options;
  size_t length, capacity;
  punctum_input *inputs;
  size_t n_inputs;
  SEXP nodes;       /* the argument, or a null pointer if the operation has no such parameter */
  zone_list *zones; /* of every POSIXct seen, used or not */
  SEXP kept;        /* a protected pairlist of what the inputs point into */
} request;

int has_parameter(SEXP kinds, const char *name);
/* seed is passed if it is not negative. */
void read_arguments(request *r, SEXP kinds, SEXP arguments, double seed);
void refuse(const request *r, const char *expected, SEXP value) __attribute__((noreturn));
void reject(const request *r, const char *message) __attribute__((noreturn));
SEXP keep(request *r, SEXP x);

/* options.c */

void append(request *r, const char *text);
void append_key(request *r, const char *name);
void append_text(request *r, const char *text);
void append_number(request *r, double value);
/* Returns 0 unless value is one plain logical, number or string. */
int append_scalar(request *r, SEXP value);
/* Returns 0 unless value is one date. */
int append_date(request *r, SEXP value);

/* columns.c */

/* Returns 0 if x is of no usable type. */
int to_column(request *r, SEXP x, struct ArrowSchema *schema, struct ArrowArray *array);
void to_table(request *r, SEXP columns, struct ArrowSchema *schema, struct ArrowArray *array);
int64_t to_microseconds(double seconds);

/* zones.c */

/* Notes the zone of a POSIXct, and returns its name for the library. */
const char *zone_of(request *r, SEXP dates);
/* The tzone attribute for a zone that the library names. */
const char *tzone_for(const request *r, const char *zone);
/* Seconds east of UTC, in whole minutes as ISO 8601 needs. */
int utc_offset(SEXP date);

/* arrays.c */

/* Copies an array from R's order to the library's, or back. */
void reorder(const void *from, void *to, size_t size, int rank, const int *extents, int to_row_major);

/* results.c */

SEXP from_result(const request *r, const punctum_result *result);

#endif
