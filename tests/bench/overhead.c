/* Prints the microseconds of a small call, and the bytes a row that a large input adds to the
 * peak of resident memory. Build it with `make overhead-c`. */
#define _POSIX_C_SOURCE 200809L
#include <punctum.h>
#include <time.h>

#include "../abi/resident.h"

enum { BATCHES = 10, CALLS = 2000, SMALL = 10, LARGE = 10000000 };

static void end_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void end_array(struct ArrowArray *array) { array->release = NULL; }

static punctum_result run(const char *operation, const char *options, const punctum_input *inputs, size_t n) {
  punctum_result result;
  punctum_error error;
  if (punctum_call(operation, options, inputs, n, NULL, &result, &error) == PUNCTUM_OK) return result;
  fprintf(stderr, "%s\n", error.message);
  exit(1);
}

/* Runs an operation on the columns t and, with a model, node; checks that it has a loglik. */
static void score(const char *operation, const char *options, const punctum_model *model, const double *t,
                  const int32_t *node, int64_t rows) {
  const void *buffers[][2] = {{NULL, t}, {NULL, node}};
  struct ArrowSchema *fields[] = {&(struct ArrowSchema){.name = "t", .format = "g", .release = end_schema},
                                  &(struct ArrowSchema){.name = "node", .format = "i", .release = end_schema}};
  struct ArrowArray *columns[] = {
      &(struct ArrowArray){.length = rows, .n_buffers = 2, .buffers = buffers[0], .release = end_array},
      &(struct ArrowArray){.length = rows, .n_buffers = 2, .buffers = buffers[1], .release = end_array}};
  int n = model ? 2 : 1;
  struct ArrowSchema schema = {.format = "+s", .n_children = n, .children = fields, .release = end_schema};
  struct ArrowArray table = {.length = rows, .n_buffers = 1, .buffers = buffers[0],
                             .n_children = n, .children = columns, .release = end_array};
  punctum_input inputs[] = {{.name = "events", .schema = &schema, .array = &table},
                            {.name = "model", .model = model}};
  punctum_result result = run(operation, options, inputs, (size_t)n);
  if (!(punctum_find_value(&result, "loglik")->number < 0)) abort();
  result.release(&result);
}

static double microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e6 * (double)now.tv_sec + 1e-3 * (double)now.tv_nsec;
}

static double small_call(void) {
  punctum_result kernel = run("exponential", "{\"decay\": 2}", NULL, 0);
  punctum_result model = run("hawkes", "{\"baseline\": [0.5, 0.2], \"adjacency\": [[0.3, 0], [0.2, 0.4]]}",
                             &(punctum_input){.name = "kernel", .model = &kernel.model}, 1);
  const double t[SMALL] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  const int32_t node[SMALL] = {0, 1, 0, 1, 0, 1, 0, 1, 0, 1};
  double best = 1e300;
  for (int batch = 0; batch < BATCHES; batch++) {
    double start = microseconds();
    for (int i = 0; i < CALLS; i++) score("loglik", "{\"end\": 11}", &model.model, t, node, SMALL);
    double mean = (microseconds() - start) / CALLS;
    if (mean < best) best = mean;
  }
  model.release(&model);
  kernel.release(&kernel);
  return best;
}

static double large_input(void) {
  double *t = malloc(LARGE * sizeof *t);
  if (!t) abort();
  for (int i = 0; i < LARGE; i++) t[i] = i + 0.1 * (i % 7 + 1);
  double before = reset_peak();
  score("fit_hawkes", "{\"decay\": 1}", NULL, t, NULL, LARGE);
  double growth = resident_bytes("VmHWM:") - before;
  free(t);
  return growth / LARGE;
}

int main(void) {
  double time = small_call();
  printf("%.2f %.3f\n", time, large_input());
  return 0;
}
