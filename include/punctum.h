/* punctum: simulate, fit and check point processes.
 *
 * Every operation is run by name. Options travel as a JSON object; tables travel
 * through the Arrow C data interface, so no Arrow library is needed. The operations
 * are listed in docs/reference.md and by punctum_describe.
 *
 *   punctum_result model, events;
 *   punctum_error error;
 *   punctum_call("hawkes", "{\"baseline\": 2}", NULL, 0, NULL, &model, &error);
 *   punctum_input input = {.name = "model", .model = &model.model};
 *   punctum_call("simulate", "{\"end\": 100}", &input, 1, NULL, &events, &error);
 *
 * Rules for the whole interface:
 *  - Text is UTF-8 and ends with a zero byte.
 *  - Any function may be called from any thread, and from many at once, unless it
 *    says otherwise. Inputs are never written to, so calls may share them.
 *  - The library calls nothing of the host's but the callbacks of an input stream and
 *    of what it yields, and those only on the thread that called the library.
 *  - A struct with a release member is freed by calling it once, which sets it to
 *    NULL. Releasing works on any thread, and in a forked child.
 *  - After fork, the child's calls fail with PUNCTUM_FORKED.
 *  - The static library cannot be called from a constructor or static initialiser.
 *  - The library cannot be unloaded, and a signal handler installed after it was
 *    loaded needs SA_ONSTACK.
 *  - The structs never change. Later versions only add functions and status codes.
 */
#ifndef PUNCTUM_H
#define PUNCTUM_H

#include <stddef.h>
#include <stdint.h>

#define PUNCTUM_VERSION "0.4.0"

#ifdef __cplusplus
extern "C" {
#endif

/* The Arrow C data and stream interfaces, as the Arrow specification fixes them. */

#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
  const char *format;
  const char *name;
  const char *metadata;
  int64_t flags;
  int64_t n_children;
  struct ArrowSchema **children;
  struct ArrowSchema *dictionary;
  void (*release)(struct ArrowSchema *);
  void *private_data;
};

struct ArrowArray {
  int64_t length;
  int64_t null_count;
  int64_t offset;
  int64_t n_buffers;
  int64_t n_children;
  const void **buffers;
  struct ArrowArray **children;
  struct ArrowArray *dictionary;
  void (*release)(struct ArrowArray *);
  void *private_data;
};

#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE

struct ArrowArrayStream {
  int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *out);
  int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *out);
  const char *(*get_last_error)(struct ArrowArrayStream *);
  void (*release)(struct ArrowArrayStream *);
  void *private_data;
};

#endif

typedef enum punctum_status {
  PUNCTUM_OK = 0,
  PUNCTUM_PENDING = 1,   /* not finished: see punctum_start and punctum_simulator_advance */
  PUNCTUM_INVALID = 2,   /* a bad argument, option, table or model */
  PUNCTUM_LIMIT = 3,     /* refused for its size; the message names the limit */
  PUNCTUM_CANCELLED = 4, /* stopped by punctum_cancel */
  PUNCTUM_IO = 5,        /* a file or an input stream failed */
  PUNCTUM_FORKED = 6,    /* called in a child of the process that loaded the library */
  PUNCTUM_INTERNAL = 7   /* a fault of the library, which stays usable */
} punctum_status;

/* Why a call failed. message and release are NULL unless it did. */
typedef struct punctum_error {
  const char *message;
  void (*release)(struct punctum_error *);
} punctum_error;

/* A named table: an Arrow struct array with one child for each column.
 *
 * In a result, columns are bool, int32, int64, float64, timestamp, or int32 indices
 * into a utf8 dictionary, all with offset 0. A column has nulls only where the reference
 * says so. To keep a table beyond its result, move schema and array out as Arrow
 * prescribes: copy them, then set the release members of the originals to NULL.
 *
 * If rank is above 0 the table stands for an array: its one column holds the elements
 * in row-major order, and the first rank entries of shape are the extents. */
typedef struct punctum_table {
  const char *name;
  struct ArrowSchema schema;
  struct ArrowArray array;
  int64_t rank;
  int64_t shape[4];
} punctum_table;

/* A model, kernel, graph or checkpoint. It is a plain value: any copy of the spec (JSON) and the tables,
 * in any process, is the same model. */
typedef struct punctum_model {
  const char *spec;
  size_t n_tables;
  punctum_table *tables;
} punctum_model;

/* The data for the parameter called name. Set one of:
 *  - schema and array, which are borrowed: the library does not release them;
 *  - stream, which the call reads to its end and releases, even if it fails;
 *  - model, which is borrowed.
 * The data is a struct array of columns or, for a parameter of kind array or vector,
 * it may be the one column itself. A matrix is passed flat, in row-major order, with
 * the option "name": {"shape": [rows, columns]}. A small array may instead be written
 * in the options as nested lists. A float64 column in one chunk is read in place.
 *
 * A parameter of kind any is passed as whichever it is: text or a number in the options,
 * an array in either way above, or a table or a model here. A table of one column counts
 * as an array. To pass on a result, give its model if it has one, and else its main table. */
typedef struct punctum_input {
  const char *name;
  const struct ArrowSchema *schema;
  const struct ArrowArray *array;
  struct ArrowArrayStream *stream;
  const punctum_model *model;
} punctum_input;

typedef enum punctum_kind {
  PUNCTUM_BOOL = 0,    /* in integer, and in number */
  PUNCTUM_INTEGER = 1, /* in integer, and in number */
  PUNCTUM_NUMBER = 2,  /* in number; NaN means undefined */
  PUNCTUM_TEXT = 3,    /* in text */
  PUNCTUM_DATE = 4     /* in text, as ISO 8601 */
} punctum_kind;

/* A named scalar. */
typedef struct punctum_value {
  const char *name;
  punctum_kind kind;
  int64_t integer;
  double number;
  const char *text;
} punctum_value;

/* What an operation returns. Everything it points to lives until it is released, and
 * nothing points into the inputs. The struct itself may be moved. */
typedef struct punctum_result {
  const char *summary; /* for people to read; its layout may change */
  size_t n_values;
  punctum_value *values;
  size_t n_tables;
  punctum_table *tables; /* the main table, if there is one, comes first */
  size_t n_warnings;
  const char **warnings;
  punctum_model model; /* spec is NULL if there is none */
  void (*release)(struct punctum_result *);
} punctum_result;

/* The link to one running call. Zero it before the call. The first three members are
 * accessed atomically: while the call runs, use punctum_cancel and punctum_progress. */
typedef struct punctum_job {
  int64_t cancel;
  int64_t done;
  int64_t total;
  void *private_data; /* not NULL while a started call is pending */
} punctum_job;

/* Returns the library's version, "major.minor.patch", as a static string. Since 0.1. */
const char *punctum_version(void);

/* Runs an operation and returns when it has finished.
 *
 * options is a JSON object, or NULL for none. job and error may be NULL. result and
 * error need no initialisation. On PUNCTUM_OK release result; otherwise result is
 * zeroed and error, if given, must be released. Since 0.1. */
punctum_status punctum_call(const char *operation, const char *options, const punctum_input *inputs,
                            size_t n_inputs, punctum_job *job, punctum_result *result,
                            punctum_error *error);

/* Like punctum_call, for a host that must stay responsive. A call that takes about a
 * millisecond or less finishes at once. Any other moves to a thread of its own, and
 * PUNCTUM_PENDING is returned: then call punctum_wait until it returns something else.
 * Until then job must not move, and all that a borrowed schema, array or model points
 * to (children, names and buffers) must stay valid; the other arguments are copied.
 * Streams are read to their end before it returns. job must not be NULL. Since 0.1. */
punctum_status punctum_start(const char *operation, const char *options,
                             const punctum_input *inputs, size_t n_inputs, punctum_job *job,
                             punctum_result *result, punctum_error *error);

/* Waits up to the given time, or without limit if it is negative, for a pending call.
 * Returns PUNCTUM_PENDING, or what punctum_call would have, with the same ownership.
 * One thread at a time may wait on a job; the batches of input streams are released on
 * that thread. If result is NULL it fails and the call stays pending. In a forked child
 * it fails and the job is no longer pending there. Since 0.1. */
punctum_status punctum_wait(punctum_job *job, int milliseconds, punctum_result *result,
                            punctum_error *error);

/* Asks a call to stop soon with PUNCTUM_CANCELLED. Safe in a signal handler. Since 0.1. */
void punctum_cancel(punctum_job *job);

/* Reads a call's progress. total is an estimate, which done may pass or never reach, or
 * 0 if unknown. Either output may be NULL. Since 0.1. */
void punctum_progress(const punctum_job *job, int64_t *done, int64_t *total);

/* Lists every operation with its parameters, defaults, outputs, columns and
 * documentation, as JSON in the text value "operations". Ownership is as for
 * punctum_call. Since 0.1. */
punctum_status punctum_describe(punctum_result *result, punctum_error *error);

/* Look up a result's scalar or table, or a table's column. They return a borrowed
 * pointer, or NULL if there is no such name or the first argument is NULL. Since 0.1. */
const punctum_value *punctum_find_value(const punctum_result *result, const char *name);
const punctum_table *punctum_find_table(const punctum_result *result, const char *name);
const struct ArrowArray *punctum_find_column(const punctum_table *table, const char *name);

/* Streams and handles: things with a state, for a host that has a loop of its own.
 *
 *  - A handle is a plain value that names something inside the library until it is closed.
 *    One that is zeroed, closed, of the other kind or from another process gives
 *    PUNCTUM_INVALID; in a forked child any gives PUNCTUM_FORKED.
 *  - Calls on one handle from several threads take turns.
 *  - error may be NULL, and needs releasing only after a status other than PUNCTUM_OK and
 *    PUNCTUM_PENDING. Arrays are the caller's, hold n or capacity items, may be NULL if that
 *    is 0, and are not kept. An n above 2^31 - 1 gives PUNCTUM_LIMIT.
 *  - A call that fails with PUNCTUM_INVALID has changed nothing.
 *
 * All are since 0.2. */

/* Starts a simulation that is read in batches, in bounded memory. The arguments are as for
 * punctum_call; docs/reference.md lists the options under "stream". Nothing of the inputs is
 * kept, and job covers only this call. result, which has the seed, may be NULL.
 *
 * On PUNCTUM_OK release stream, which is otherwise zeroed. One thread at a time may use it.
 * Its batches outlive it; one may be short or empty before the end. get_next fails with ENOMEM
 * at a limit, and otherwise, as in a forked child, with EIO. */
punctum_status punctum_stream(const char *options, const punctum_input *inputs, size_t n_inputs,
                              punctum_job *job, struct ArrowArrayStream *stream,
                              punctum_result *result, punctum_error *error);

/* A simulation that the host moves on. Its nodes count from 0. However it is stepped, peeked
 * at and restored, the same seed and the same changes at the same times give the same events. */
typedef struct punctum_simulator {
  uint64_t id;
} punctum_simulator;

/* Opens a simulator of the input "model", which is a model or a checkpoint. The arguments are
 * as for punctum_stream; the options are listed under "simulator". result has the seed and the
 * node labels. On PUNCTUM_OK close simulator, which is otherwise zeroed. */
punctum_status punctum_simulator_open(const char *options, const punctum_input *inputs,
                                      size_t n_inputs, punctum_job *job,
                                      punctum_simulator *simulator, punctum_result *result,
                                      punctum_error *error);

/* Moves on to the time until, or by capacity events if they come first, and writes the events
 * and their count. So if count is capacity, the present is the last event and more may follow.
 * until may be INFINITY; a smaller count then says that no event will ever come, and the present
 * stays finite. With no capacity the simulator does not move.
 *
 * Unless milliseconds is negative, it returns PUNCTUM_PENDING if it has taken about that long:
 * call it again for the rest. Whatever the status, count events were written. */
punctum_status punctum_simulator_advance(punctum_simulator simulator, double until, int milliseconds,
                                         double *times, int32_t *nodes, size_t capacity,
                                         size_t *count, punctum_error *error);

/* Writes the next event, if nothing is changed before it, or INFINITY and -1 if there is none up
 * to until. It does not move the simulator. After PUNCTUM_PENDING, as above, the next peek starts
 * again from the present, so allow it more time. */
punctum_status punctum_simulator_peek(punctum_simulator simulator, double until, int milliseconds,
                                      double *time, int32_t *node, punctum_error *error);

/* Writes the present time. */
punctum_status punctum_simulator_time(punctum_simulator simulator, double *time, punctum_error *error);

/* Adds events from outside, at times from the present on, in any order; if times is NULL, now.
 * Each excites its node's children and starts its refractory period, but is not reported. */
punctum_status punctum_simulator_inject(punctum_simulator simulator, const int32_t *nodes,
                                        const double *times, size_t n, punctum_error *error);

/* Gives nodes constant baselines from now on, in place of the model's. */
punctum_status punctum_simulator_set_baseline(punctum_simulator simulator, const int32_t *nodes,
                                              const double *rates, size_t n, punctum_error *error);

/* Writes the intensities just after the present of the nodes or, if that is NULL, the first n. */
punctum_status punctum_simulator_intensity(punctum_simulator simulator, const int32_t *nodes,
                                           double *rates, size_t n, punctum_error *error);

/* Copies the model and the whole state into result->model: a plain value, which the operation
 * save can write and punctum_simulator_open restores. Ownership is as for punctum_call. */
punctum_status punctum_simulator_checkpoint(punctum_simulator simulator, punctum_result *result,
                                            punctum_error *error);

/* Frees a simulator. A call that is running on it finishes first. */
punctum_status punctum_simulator_close(punctum_simulator simulator, punctum_error *error);

/* A queue of events in order of time, and at one time in order of insertion. An event has a
 * time, which is not NaN, a value of the host's, and an id that counts insertions from 0. A
 * rank is a place in the order, from 0. Each event of a call costs logarithmic time. */
typedef struct punctum_scheduler {
  uint64_t id;
} punctum_scheduler;

/* Opens an empty scheduler. On PUNCTUM_OK close it; otherwise it is zeroed. */
punctum_status punctum_scheduler_open(punctum_scheduler *scheduler, punctum_error *error);

/* Adds events and writes their ids. values may be NULL for zeros, and ids may be NULL. */
punctum_status punctum_scheduler_insert(punctum_scheduler scheduler, const double *times,
                                        const int64_t *values, int64_t *ids, size_t n,
                                        punctum_error *error);

/* Remove events, or move them to new times. Each id must be in the queue, and be listed once. */
punctum_status punctum_scheduler_remove(punctum_scheduler scheduler, const int64_t *ids, size_t n,
                                        punctum_error *error);
punctum_status punctum_scheduler_reschedule(punctum_scheduler scheduler, const int64_t *ids,
                                            const double *times, size_t n, punctum_error *error);

/* Removes the first events, up to and including the time until and at most capacity of them,
 * and writes them and their count. Any of times, values and ids may be NULL. */
punctum_status punctum_scheduler_pop(punctum_scheduler scheduler, double until, double *times,
                                     int64_t *values, int64_t *ids, size_t capacity, size_t *count,
                                     punctum_error *error);

/* Like punctum_scheduler_pop, but writes the events from a rank on, and removes none. */
punctum_status punctum_scheduler_read(punctum_scheduler scheduler, size_t rank, double *times,
                                      int64_t *values, int64_t *ids, size_t capacity, size_t *count,
                                      punctum_error *error);

/* Removes every event up to and including the time until. count may be NULL. */
punctum_status punctum_scheduler_prune(punctum_scheduler scheduler, double until, size_t *count,
                                       punctum_error *error);

/* For each time, write the rank of the first event at or after it (lower) or after it (upper),
 * or the size of the queue if there is none. */
punctum_status punctum_scheduler_lower_bound(punctum_scheduler scheduler, const double *times,
                                             int64_t *ranks, size_t n, punctum_error *error);
punctum_status punctum_scheduler_upper_bound(punctum_scheduler scheduler, const double *times,
                                             int64_t *ranks, size_t n, punctum_error *error);

/* Writes the number of events. */
punctum_status punctum_scheduler_size(punctum_scheduler scheduler, size_t *size, punctum_error *error);

/* Frees a scheduler. A call that is running on it finishes first. */
punctum_status punctum_scheduler_close(punctum_scheduler scheduler, punctum_error *error);

#ifdef __cplusplus
}
#endif

#endif
