/* Data, a mock stream and checks for the tests of the C interface. */
#ifndef HARNESS_H
#define HARNESS_H

#include <pthread.h>

#include "check.h"
#include "punctum.h"

/* The usual events, on two nodes, observed over OBSERVED. */
enum { ROWS = 10 };
extern const double TIMES[ROWS];
extern const int32_t NODES[ROWS];
#define OBSERVED "{\"end\": 12}"

/* A forecast that takes seconds and little memory, and one that only outlasts punctum_start. */
#define LONG_FORECAST "{\"end\": 12, \"horizon\": 1e4, \"simulations\": 1e4, \"threads\": 1}"
#define MEDIUM_FORECAST "{\"end\": 12, \"horizon\": 1e3, \"simulations\": 500, \"seed\": 1}"

/* These structs point into themselves. Releasing one fails the test: they are only lent. */
typedef struct column {
  struct ArrowSchema schema;
  struct ArrowArray array;
  const void *buffers[4];
} column;

typedef struct batch {
  column whole, t, node;
  struct ArrowSchema *fields[2];
  struct ArrowArray *children[2];
} batch;

void init_column(column *c, const char *name, const char *format, int64_t length, const void *values);
/* The usual events. */
void init_batch(batch *b);
punctum_input lend(const char *name, const column *c);

/* Yields the usual events in batches of step rows, each freed when released. Every callback
 * checks that it runs on the thread that made the mock. */
typedef struct mock {
  struct ArrowArrayStream stream;
  batch layout;
  pthread_t thread;
  int step, row;
  int schema_fails, fails_at_row;
  punctum_job *cancels;
  int schemas, batches, schemas_released, batches_released, streams_released;
} mock;

void init_mock(mock *m, int step);
void check_all_released(const mock *m);

/* A result that holds the usual model, with the given labels (JSON) or "null". */
punctum_result make_model(const char *nodes);
/* The usual model's log-likelihood of count usual events, summed from its definition. */
double expected_loglik(int first, int count);
int close_to(double got, double want);

punctum_result succeed(const char *operation, const char *options, const punctum_input *inputs, size_t n);
/* Checks that a call fails like this, by punctum_call. */
void refuse(punctum_status status, const char *cause, const char *operation, const char *options,
            const punctum_input *inputs, size_t n);
/* Checks an outcome, and releases the error. */
void check_failure(punctum_status got, punctum_status want, const char *cause, const punctum_result *result,
                   punctum_error *error);

/* loglik of the usual model, with the given labels. */
double loglik_of(const char *nodes, punctum_input events);
void refuse_events(punctum_status status, const char *cause, punctum_input events);

#endif
