#define CHECK_MAIN
#include "harness.h"

#include <errno.h>
#include <math.h>

const double TIMES[ROWS] = {0.5, 1.25, 1.5, 3, 4.75, 5, 7.5, 7.75, 9, 11.5};
const int32_t NODES[ROWS] = {0, 1, 1, 0, 1, 0, 0, 1, 0, 1};

static void keep_schema(struct ArrowSchema *lent) { CHECK(!lent); }
static void keep_array(struct ArrowArray *lent) { CHECK(!lent); }

void init_column(column *c, const char *name, const char *format, int64_t length, const void *values) {
  *c = (column){.schema = {.format = format, .name = name, .release = keep_schema},
                .array = {.length = length, .n_buffers = 2, .buffers = c->buffers, .release = keep_array},
                .buffers = {NULL, values}};
}

void init_batch(batch *b) {
  *b = (batch){.fields = {&b->t.schema, &b->node.schema}, .children = {&b->t.array, &b->node.array}};
  init_column(&b->t, "t", "g", ROWS, TIMES);
  init_column(&b->node, "node", "i", ROWS, NODES);
  init_column(&b->whole, NULL, "+s", ROWS, NULL);
  b->whole.array.n_buffers = 1;
  b->whole.schema.n_children = b->whole.array.n_children = 2;
  b->whole.schema.children = b->fields;
  b->whole.array.children = b->children;
}

punctum_input lend(const char *name, const column *c) {
  return (punctum_input){.name = name, .schema = &c->schema, .array = &c->array};
}

typedef struct piece {
  batch batch;
  mock *source;
  double times[];
} piece;

static mock *on_its_thread(void *address) {
  mock *m = address;
  CHECK(pthread_equal(m->thread, pthread_self()));
  return m;
}

static void release_schema(struct ArrowSchema *schema) {
  on_its_thread(schema->private_data)->schemas_released++;
  schema->release = NULL;
}

static void release_piece(struct ArrowArray *array) {
  piece *p = array->private_data;
  on_its_thread(p->source)->batches_released++;
  free(p);
  array->release = NULL;
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
  mock *m = on_its_thread(stream->private_data);
  if (m->schema_fails) {
    memset(out, 0xff, sizeof *out); /* Arrow leaves it undefined */
    return EINVAL;
  }
  *out = m->layout.whole.schema;
  out->release = release_schema;
  out->private_data = m;
  m->schemas++;
  return 0;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
  mock *m = on_its_thread(stream->private_data);
  memset(out, 0xff, sizeof *out);
  if (m->row == m->fails_at_row) return EIO;
  out->release = NULL;
  if (m->row >= ROWS) return 0;
  /* The second batch is empty. */
  int rows = m->batches == 1 ? 0 : m->step < ROWS - m->row ? m->step : ROWS - m->row;
  piece *p = malloc(sizeof *p + rows * sizeof(double));
  init_batch(&p->batch);
  p->source = m;
  p->batch.t.buffers[1] = memcpy(p->times, TIMES + m->row, rows * sizeof(double));
  p->batch.node.array.offset = m->row;
  p->batch.whole.array.length = p->batch.t.array.length = p->batch.node.array.length = rows;
  *out = p->batch.whole.array;
  out->release = release_piece;
  out->private_data = p;
  m->row += rows;
  m->batches++;
  punctum_cancel(m->cancels);
  return 0;
}

static const char *get_last_error(struct ArrowArrayStream *stream) {
  on_its_thread(stream->private_data);
  return "the disk is 100%s full";
}

static void release_stream(struct ArrowArrayStream *stream) {
  on_its_thread(stream->private_data)->streams_released++;
  stream->release = NULL;
}

void init_mock(mock *m, int step) {
  *m = (mock){.stream = {get_schema, get_next, get_last_error, release_stream, m},
              .thread = pthread_self(), .step = step, .fails_at_row = -1};
  init_batch(&m->layout);
}

void check_all_released(const mock *m) {
  CHECK(m->streams_released == 1);
  CHECK(m->schemas_released == m->schemas);
  CHECK(m->batches_released == m->batches);
}

punctum_result make_model(const char *nodes) {
  punctum_result kernel = succeed("exponential", "{\"decay\": 2}", NULL, 0);
  punctum_input input = {.name = "kernel", .model = &kernel.model};
  char options[256];
  snprintf(options, sizeof options,
           "{\"baseline\": [0.5, 0.2], \"adjacency\": [[0.3, 0.1], [0.2, 0.4]], \"nodes\": %s}", nodes);
  punctum_result model = succeed("hawkes", options, &input, 1);
  kernel.release(&kernel);
  return model;
}

double expected_loglik(int first, int count) {
  const double baseline[] = {0.5, 0.2}, adjacency[2][2] = {{0.3, 0.1}, {0.2, 0.4}}, decay = 2, end = 12;
  double sum = -(baseline[0] + baseline[1]) * end;
  for (int i = first; i < first + count; i++) {
    double rate = baseline[NODES[i]];
    for (int k = first; k < i; k++) {
      rate += adjacency[NODES[i]][NODES[k]] * decay * exp(-decay * (TIMES[i] - TIMES[k]));
    }
    double offspring = adjacency[0][NODES[i]] + adjacency[1][NODES[i]];
    sum += log(rate) - offspring * (1 - exp(-decay * (end - TIMES[i])));
  }
  return sum;
}

int close_to(double got, double want) { return fabs(got - want) <= 1e-12 * fabs(want); }

punctum_result succeed(const char *operation, const char *options, const punctum_input *inputs, size_t n) {
  punctum_result result;
  punctum_error error;
  memset(&result, 0xff, sizeof result);
  memset(&error, 0xff, sizeof error);
  if (punctum_call(operation, options, inputs, n, NULL, &result, &error) != PUNCTUM_OK) {
    check_failed(__FILE__, __LINE__, error.message);
  }
  CHECK(result.release && !error.message && !error.release);
  return result;
}

void check_failure(punctum_status got, punctum_status want, const char *cause, const punctum_result *result,
                   punctum_error *error) {
  static const punctum_result zero;
  fprintf(stderr, "wanted %d, \"%s\"; got %d, \"%s\"\n", want, cause, got, error->message ? error->message : "");
  CHECK(got == want && strstr(error->message, cause));
  CHECK(!result || memcmp(result, &zero, sizeof zero) == 0);
  error->release(error);
  CHECK(!error->release && !error->message);
}

void refuse(punctum_status status, const char *cause, const char *operation, const char *options,
            const punctum_input *inputs, size_t n) {
  punctum_result result;
  punctum_error error;
  memset(&result, 0xff, sizeof result);
  memset(&error, 0xff, sizeof error);
  check_failure(punctum_call(operation, options, inputs, n, NULL, &result, &error), status, cause, &result,
                &error);
}

double loglik_of(const char *nodes, punctum_input events) {
  punctum_result model = make_model(nodes);
  punctum_input inputs[] = {{.name = "model", .model = &model.model}, events};
  punctum_result result = succeed("loglik", OBSERVED, inputs, 2);
  double loglik = punctum_find_value(&result, "loglik")->number;
  result.release(&result);
  model.release(&model);
  return loglik;
}

void refuse_events(punctum_status status, const char *cause, punctum_input events) {
  refuse(status, cause, "fit_hawkes", OBSERVED, &events, 1);
}
