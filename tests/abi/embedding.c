#include "embedding.h"

void append(path *p, const double *t, const int32_t *node, size_t n) {
  if (n == 0) return;
  size_t room = 1; /* a power of two, so that the sanitiser seldom has to move the arrays */
  while (room < p->n) room *= 2;
  if (p->n == 0 || room < p->n + n) {
    while (room < p->n + n) room *= 2;
    CHECK((p->t = realloc(p->t, room * sizeof *t)) && (p->node = realloc(p->node, room * sizeof *node)));
  }
  memcpy(p->t + p->n, t, n * sizeof *t);
  memcpy(p->node + p->n, node, n * sizeof *node);
  p->n += n;
}

void append_rows(path *p, const struct ArrowArray *rows) {
  append(p, rows->children[0]->buffers[1], rows->children[1]->buffers[1], (size_t)rows->length);
}

int same_path(const path *a, const path *b) {
  CHECK(a->n > 0 || b->n > 0); /* or the comparison would show nothing */
  return a->n == b->n && memcmp(a->t, b->t, a->n * sizeof *a->t) == 0 &&
         memcmp(a->node, b->node, a->n * sizeof *a->node) == 0;
}

void free_path(path *p) {
  free(p->t);
  free(p->node);
  *p = (path){0};
}

punctum_result make_hawkes(const char *options, const char *kernel, const char *kernel_options) {
  punctum_result shape = succeed(kernel, kernel_options, NULL, 0);
  punctum_result model = succeed("hawkes", options, &(punctum_input){.name = "kernel", .model = &shape.model}, 1);
  shape.release(&shape);
  return model;
}

punctum_result make_network(void) {
  punctum_result kernel = succeed("box", "{\"width\": 0.1}", NULL, 0);
  punctum_result graph = succeed("stochastic_block",
                                 "{\"sizes\": [15, 5], \"probability\": [[0.3, 0.3], [0.3, 0.3]],"
                                 " \"weight\": [[0.15, -0.2], [0.15, -0.2]], \"seed\": 1}",
                                 NULL, 0);
  punctum_input inputs[] = {{.name = "kernel", .model = &kernel.model}, {.name = "graph", .model = &graph.model}};
  punctum_result model = succeed("hawkes", "{\"baseline\": 5, \"delay\": 0.03, \"refractory\": 0.01}", inputs, 2);
  graph.release(&graph);
  kernel.release(&kernel);
  return model;
}

path simulated(const punctum_model *model, const char *options) {
  punctum_result events = succeed("simulate", options, &(punctum_input){.name = "model", .model = model}, 1);
  path p = {0};
  append_rows(&p, &events.tables[0].array);
  events.release(&events);
  return p;
}

path expected_path(const punctum_model *model, double end) {
  char options[128];
  snprintf(options, sizeof options, "{\"end\": %.17g, \"method\": \"local_graph\", \"seed\": 1}", end);
  return simulated(model, options);
}

punctum_simulator open_simulator(const punctum_model *model, const char *options) {
  punctum_simulator simulator;
  punctum_input input = {.name = "model", .model = model};
  OK(punctum_simulator_open(options, &input, 1, NULL, &simulator, NULL, &error));
  return simulator;
}

double time_of(punctum_simulator simulator) {
  double time;
  OK(punctum_simulator_time(simulator, &time, &error));
  return time;
}

void advance_to(punctum_simulator simulator, double until, size_t capacity, path *p) {
  double *t = malloc(capacity * sizeof *t);
  int32_t *node = malloc(capacity * sizeof *node);
  for (size_t count = capacity; count == capacity;) {
    OK(punctum_simulator_advance(simulator, until, -1, t, node, capacity, &count, &error));
    CHECK(count <= capacity);
    CHECK(isinf(until) || time_of(simulator) == (count == capacity ? t[count - 1] : until));
    append(p, t, node, count);
  }
  free(t);
  free(node);
}

struct ArrowArrayStream open_stream(const punctum_model *model, const char *options) {
  struct ArrowArrayStream stream;
  punctum_input input = {.name = "model", .model = model};
  OK(punctum_stream(options, &input, 1, NULL, &stream, NULL, &error));
  return stream;
}

path drain(struct ArrowArrayStream *stream) {
  path p = {0};
  for (struct ArrowArray rows; CHECK(stream->get_next(stream, &rows) == 0), rows.release; rows.release(&rows)) {
    append_rows(&p, &rows);
  }
  stream->release(stream);
  CHECK(!stream->release);
  return p;
}
