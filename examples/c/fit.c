/* Simulates a Hawkes process, fits it from the program's own arrays, and checks the fit.
 *
 *   cc fit.c $(pkg-config --cflags --libs punctum) */
#include <punctum.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static punctum_result run(const char *operation, const char *options, const punctum_input *inputs,
                          size_t n_inputs) {
  punctum_result result;
  punctum_error error;
  if (punctum_call(operation, options, inputs, n_inputs, NULL, &result, &error) != PUNCTUM_OK) {
    fprintf(stderr, "%s\n", error.message);
    error.release(&error);
    exit(1);
  }
  for (size_t i = 0; i < result.n_warnings; i++) fprintf(stderr, "warning: %s\n", result.warnings[i]);
  return result;
}

static void *copy_column(const punctum_table *table, const char *name, size_t width) {
  size_t size = (size_t)table->array.length * width;
  void *copy = malloc(size);
  if (!copy) exit(1);
  return memcpy(copy, punctum_find_column(table, name)->buffers[1], size);
}

/* Arrow marks a live struct by its release callback. These have nothing to free. */
static void end_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void end_array(struct ArrowArray *array) { array->release = NULL; }

static void fit_and_check(const double *t, const int32_t *node, int64_t n) {
  /* A table is a struct array. Buffer 0 of each array marks its nulls; there are none. */
  const void *t_buffers[] = {NULL, t}, *node_buffers[] = {NULL, node}, *table_buffers[] = {NULL};
  struct ArrowSchema *fields[] = {
      &(struct ArrowSchema){.name = "t", .format = "g", .release = end_schema},
      &(struct ArrowSchema){.name = "node", .format = "i", .release = end_schema}};
  struct ArrowArray *columns[] = {
      &(struct ArrowArray){.length = n, .n_buffers = 2, .buffers = t_buffers, .release = end_array},
      &(struct ArrowArray){.length = n, .n_buffers = 2, .buffers = node_buffers, .release = end_array}};
  struct ArrowSchema schema = {.format = "+s", .n_children = 2, .children = fields, .release = end_schema};
  struct ArrowArray table = {.length = n, .n_buffers = 1, .buffers = table_buffers,
                             .n_children = 2, .children = columns, .release = end_array};
  punctum_input events = {.name = "events", .schema = &schema, .array = &table};

  punctum_result fit = run("fit_hawkes", "{\"end\": 5000}", &events, 1);
  punctum_input inputs[] = {events, {.name = "model", .model = &fit.model}};
  punctum_result check = run("gof", "{\"end\": 5000}", inputs, 2);
  printf("%s\n\n", fit.summary);
  printf("decay %.3f +- %.3f\n", punctum_find_value(&fit, "decay")->number,
         punctum_find_value(&fit, "decay_se")->number);
  printf("p-value %.3f\n", punctum_find_value(&check, "p_value")->number);
  check.release(&check);
  fit.release(&fit);
}

int main(void) {
  punctum_result kernel = run("exponential", "{\"decay\": 2}", NULL, 0);
  punctum_result model = run("hawkes", "{\"baseline\": [0.5, 0.2], \"adjacency\": [[0.3, 0], [0.2, 0.4]]}",
                             &(punctum_input){.name = "kernel", .model = &kernel.model}, 1);
  punctum_result simulated = run("simulate", "{\"end\": 5000, \"seed\": 1}",
                                 &(punctum_input){.name = "model", .model = &model.model}, 1);

  /* The result's table could be passed on as it is. The copies stand for data of your own. */
  const punctum_table *events = punctum_find_table(&simulated, "events");
  double *t = copy_column(events, "t", sizeof *t);
  int32_t *node = copy_column(events, "node", sizeof *node);
  fit_and_check(t, node, events->array.length);

  free(t);
  free(node);
  simulated.release(&simulated);
  model.release(&model);
  kernel.release(&kernel);
  return 0;
}
