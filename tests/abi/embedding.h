/* What the tests of the simulator, the scheduler and the output stream share. */
#ifndef EMBEDDING_H
#define EMBEDDING_H

#include <math.h>

#include "harness.h"

/* These run a call whose last argument is &error, and check its outcome. */
#define OK(call)                                                           \
  do {                                                                     \
    punctum_error error;                                                   \
    memset(&error, 0xff, sizeof error);                                    \
    if ((call) != PUNCTUM_OK) {                                            \
      check_failed(__FILE__, __LINE__, error.message ? error.message : "pending"); \
    }                                                                      \
    CHECK(!error.message && !error.release);                               \
  } while (0)

#define FAILS(status, cause, call)                    \
  do {                                                \
    punctum_error error;                              \
    fprintf(stderr, "%s:%d: ", __FILE__, __LINE__);   \
    check_failure(call, status, cause, NULL, &error); \
  } while (0)

#define INVALID(cause, call) FAILS(PUNCTUM_INVALID, cause, call)

#define SEEDED "{\"seed\": 1}"

/* A list of events that grows. Start it zeroed. */
typedef struct path {
  double *t;
  int32_t *node;
  size_t n;
} path;

void append(path *p, const double *t, const int32_t *node, size_t n);
/* Appends the first two columns of a table. */
void append_rows(path *p, const struct ArrowArray *rows);
/* Whether both have the same bits. */
int same_path(const path *a, const path *b);
void free_path(path *p);

/* A result that holds hawkes with these options, and a kernel made by name. */
punctum_result make_hawkes(const char *options, const char *kernel, const char *kernel_options);
/* One that holds a network with inhibition, delays and refractory periods. */
enum { NETWORK_NODES = 20 };
punctum_result make_network(void);

path simulated(const punctum_model *model, const char *options);
/* What a simulator that is opened with SEEDED must give. */
path expected_path(const punctum_model *model, double end);

punctum_simulator open_simulator(const punctum_model *model, const char *options);
double time_of(punctum_simulator simulator);
/* Moves on to until, by at most capacity events a call, and appends them. */
void advance_to(punctum_simulator simulator, double until, size_t capacity, path *p);

struct ArrowArrayStream open_stream(const punctum_model *model, const char *options);
/* Reads a stream to its end, and releases it. */
path drain(struct ArrowArrayStream *stream);

#endif
