/* Runs a bootstrap in parts, by the protocol of docs/distributed.md, and then in one call.
 * Here the parts run in turn; each could run on another machine.
 *
 *   cc parts.c $(pkg-config --cflags --libs punctum) */
#include <punctum.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define OPTIONS "\"end\": 500, \"replicates\": 199, \"seed\": 1"
#define PARTS OPTIONS ", \"parts\": 4"

static punctum_result run(const char *operation, const char *options, const punctum_input *inputs,
                          size_t n_inputs) {
  punctum_result result;
  punctum_error error;
  if (punctum_call(operation, options, inputs, n_inputs, NULL, &result, &error) != PUNCTUM_OK) {
    fprintf(stderr, "%s\n", error.message);
    error.release(&error);
    exit(1);
  }
  return result;
}

static punctum_input input(const char *name, const punctum_result *from) {
  const punctum_table *table = punctum_find_table(from, name);
  return (punctum_input){.name = name, .schema = &table->schema, .array = &table->array};
}

static const double *numbers(const punctum_table *table, const char *column) {
  return punctum_find_column(table, column)->buffers[1];
}

typedef struct words {
  double *values;
  size_t length;
} words;

static void append(words *to, const punctum_table *message) {
  size_t length = (size_t)message->array.length;
  if (length == 0) return;
  if (!(to->values = realloc(to->values, (to->length + length) * sizeof(double)))) exit(1);
  memcpy(to->values + to->length, numbers(message, "value"), length * sizeof(double));
  to->length += length;
}

/* Arrow marks a live struct by its release callback. These have nothing to free. */
static void end_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void end_array(struct ArrowArray *array) { array->release = NULL; }

static punctum_result merge(punctum_input events, words pieces) {
  const void *buffers[] = {NULL, pieces.values};
  struct ArrowSchema schema = {.format = "g", .release = end_schema};
  struct ArrowArray array = {.length = (int64_t)pieces.length, .n_buffers = 2, .buffers = buffers, .release = end_array};
  punctum_input inputs[] = {events, {.name = "pieces", .schema = &schema, .array = &array}};
  return run("bootstrap", "{" PARTS "}", inputs, 2);
}

static punctum_result in_parts(punctum_input events) {
  punctum_result reply = run("bootstrap", "{" PARTS "}", &events, 1);
  for (const punctum_table *pending; (pending = punctum_find_table(&reply, "pending"));) {
    words pieces = {0};
    append(&pieces, punctum_find_table(&reply, "state"));
    for (int64_t i = 0; i < pending->array.length; i++) {
      char options[200];
      snprintf(options, sizeof options, "{" PARTS ", \"part\": %.0f}", numbers(pending, "value")[i]);
      punctum_result part = run("bootstrap", options, (punctum_input[]){events, input("request", &reply)}, 2);
      append(&pieces, punctum_find_table(&part, "piece"));
      part.release(&part);
    }
    reply.release(&reply);
    reply = merge(events, pieces);
    free(pieces.values);
  }
  return reply;
}

static void report(const char *how, punctum_result result) {
  const punctum_table *parameters = punctum_find_table(&result, "parameters");
  printf("%s: the weight is from %.17g to %.17g\n", how, numbers(parameters, "lower")[1], numbers(parameters, "upper")[1]);
  result.release(&result);
}

int main(void) {
  punctum_result kernel = run("exponential", "{\"decay\": 2}", NULL, 0);
  punctum_result model = run("hawkes", "{\"baseline\": 1, \"adjacency\": 0.5}",
                             &(punctum_input){.name = "kernel", .model = &kernel.model}, 1);
  punctum_result simulated = run("simulate", "{\"end\": 500, \"seed\": 2}",
                                 &(punctum_input){.name = "model", .model = &model.model}, 1);
  punctum_input events = input("events", &simulated);
  report("in parts", in_parts(events));
  report("at once", run("bootstrap", "{" OPTIONS "}", &events, 1));
  simulated.release(&simulated);
  model.release(&model);
  kernel.release(&kernel);
  return 0;
}
