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

/* The longest that the library keeps R from seeing Ctrl-C. */
enum { POLL_MILLISECONDS = 50 };

/* library.c */

#define LIBRARY_FUNCTIONS(X)                                                                                \
  X(start) X(wait) X(cancel) X(progress) X(stream) X(simulator_open) X(simulator_advance) X(simulator_peek) \
  X(simulator_time) X(simulator_inject) X(simulator_set_baseline) X(simulator_intensity)                    \
  X(simulator_checkpoint) X(simulator_close) X(scheduler_open) X(scheduler_insert) X(scheduler_remove)      \
  X(scheduler_reschedule) X(scheduler_pop) X(scheduler_read) X(scheduler_prune) X(scheduler_lower_bound)    \
  X(scheduler_upper_bound) X(scheduler_size) X(scheduler_close)

typedef struct library {
#define DECLARE(name) __typeof__(punctum_##name) *name;
  LIBRARY_FUNCTIONS(DECLARE)
#undef DECLARE
} library;

SEXP locate_library(SEXP path);
const library *load_library(void);
/* How many forks lie between this process and the one that first loaded the library. */
int fork_depth(void);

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
/* If error is set, releases it and fails with its message. */
void fail_on(punctum_status status, punctum_error *error);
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
/* Carry the zones of one call over to a later one, as a character vector. */
SEXP save_zones(const request *r);
void restore_zones(request *r, SEXP names);

/* arrays.c */

/* Copies an array from R's order to the library's, or back. */
void reorder(const void *from, void *to, size_t size, int rank, const int *extents, int to_row_major);

/* results.c */

SEXP from_result(const request *r, const punctum_result *result);
SEXP from_frame(const request *r, const punctum_table *table);

/* Values in one of Arrow's formats "g", "i" and "l". */
typedef struct buffer {
  const char *name, *format;
  const void *values;
} buffer;

SEXP from_buffer(const char *format, const void *values, size_t length);
SEXP from_buffers(const buffer *columns, int n_columns, size_t rows);

/* batches.c */

/* These read the argument called name. A batch has n items; a lone one is repeated. */
const double *read_numbers(request *r, const char *name, SEXP x, size_t n);
const int64_t *read_wholes(request *r, const char *name, SEXP x, size_t n);
double read_number(request *r, const char *name, SEXP x);
size_t read_count(request *r, const char *name, SEXP x);
SEXP label_text(SEXP operation, SEXP labels);
SEXP as_integer64(SEXP x);

/* handles.c */

typedef struct handle {
  enum { CLOSED, OPEN, HANDED_ON } state;
  int fork_depth;
  punctum_simulator simulator;
  punctum_scheduler scheduler;
  struct ArrowArrayStream stream;
} handle;

/* One use of an open handle. */
typedef struct visit {
  request request;
  handle *handle;
  const library *library;
  shield shield;
  punctum_status status;
  punctum_error error;
} visit;

/* Calls the library without raising its error. The arguments must not raise one either. */
#define ATTEMPT(v, function, ...) \
  (raise_shield(&(v).shield), (v).status = (v).library->function(__VA_ARGS__, &(v).error), lower_shield(&(v).shield))
#define PERFORM(v, function, ...) (ATTEMPT(v, function, __VA_ARGS__), fail_on((v).status, &(v).error))

/* Makes a closed handle. kind is "stream", "simulator" or "scheduler". */
SEXP new_handle(const char *kind);
/* Fails unless the handle is open. Call it again after R_CheckUserInterrupt, which may run any R code. */
visit visit_handle(SEXP pointer, const char *operation);
SEXP handle_state(SEXP pointer);
SEXP close_handle(SEXP pointer);

/* backlog.c */

/* The most events that one call gathers unless it is given their number. */
#define MOST_EVENTS 200000000

void hold_batch(SEXP pointer, SEXP batch);
int holds_batches(SEXP pointer);
SEXP held_batches(SEXP pointer);
SEXP hand_over(SEXP pointer, SEXP value, SEXP n_batches);

/* stream.c */

SEXP new_stream(void);
punctum_status open_stream(const library *from, const request *r, SEXP pointer, punctum_result *result,
                           punctum_error *error);
SEXP stream_fetch(SEXP pointer, SEXP operation, SEXP all);
SEXP stream_empty(SEXP pointer);
SEXP stream_hand_on(SEXP pointer);

/* simulator.c; its nodes are integer codes from 0. */

punctum_status open_simulator(const library *from, const request *r, SEXP pointer, punctum_result *result,
                              punctum_error *error);
SEXP simulator_advance(SEXP pointer, SEXP until, SEXP events);
SEXP simulator_peek(SEXP pointer, SEXP until);
SEXP simulator_time(SEXP pointer);
SEXP simulator_inject(SEXP pointer, SEXP nodes, SEXP times);
SEXP simulator_set_baseline(SEXP pointer, SEXP nodes, SEXP rates);
SEXP simulator_intensity(SEXP pointer, SEXP nodes);
SEXP simulator_checkpoint(SEXP pointer);

/* scheduler.c */

SEXP scheduler_open(void);
SEXP scheduler_insert(SEXP pointer, SEXP times, SEXP values);
SEXP scheduler_remove(SEXP pointer, SEXP ids);
SEXP scheduler_reschedule(SEXP pointer, SEXP ids, SEXP times);
SEXP scheduler_pop(SEXP pointer, SEXP until, SEXP events);
SEXP scheduler_read(SEXP pointer, SEXP rank, SEXP events);
SEXP scheduler_prune(SEXP pointer, SEXP until);
SEXP scheduler_lower_bound(SEXP pointer, SEXP times);
SEXP scheduler_upper_bound(SEXP pointer, SEXP times);
SEXP scheduler_size(SEXP pointer);

/* call.c */

SEXP run(SEXP operation, SEXP kinds, SEXP arguments, SEXP progress);
/* Runs the opener "stream" or "simulator". The result has the handle in its attribute "pointer". */
SEXP run_opener(SEXP operation, SEXP kinds, SEXP arguments, SEXP may_draw);

#endif
