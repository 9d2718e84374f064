/* Steps a network of two nodes, and stimulates the first at times that a scheduler holds.
 *
 *   cc step.c $(pkg-config --cflags --libs punctum) */
#include <math.h>
#include <punctum.h>
#include <stdio.h>
#include <stdlib.h>

static punctum_error error;

static void check(punctum_status status) {
  if (status == PUNCTUM_OK) return;
  fprintf(stderr, "%s\n", error.message);
  error.release(&error);
  exit(1);
}

/* Node 1 has a rate of 2, and each event of node 0 gives it 100 more on average. */
static punctum_simulator open_network(void) {
  punctum_result kernel, model;
  punctum_simulator network;
  check(punctum_call("box", "{\"width\": 0.5}", NULL, 0, NULL, &kernel, &error));
  check(punctum_call("hawkes", "{\"baseline\": [0, 2], \"adjacency\": [[0, 0], [100, 0]]}",
                     &(punctum_input){.name = "kernel", .model = &kernel.model}, 1, NULL, &model, &error));
  check(punctum_simulator_open("{\"seed\": 1}", &(punctum_input){.name = "model", .model = &model.model}, 1,
                               NULL, &network, NULL, &error));
  model.release(&model);
  kernel.release(&kernel);
  return network;
}

static size_t count_events(punctum_simulator network, double until) {
  enum { ROOM = 64 };
  double times[ROOM];
  int32_t nodes[ROOM];
  size_t total = 0, count;
  do { /* a full buffer means that more may follow */
    check(punctum_simulator_advance(network, until, -1, times, nodes, ROOM, &count, &error));
    total += count;
  } while (count == ROOM);
  return total;
}

int main(void) {
  enum { REPORT, STIMULATE };
  punctum_simulator network = open_network();
  punctum_scheduler plan;
  check(punctum_scheduler_open(&plan, &error));
  check(punctum_scheduler_insert(plan, (double[]){10, 20, 30, 12, 22, 25},
                                 (int64_t[]){REPORT, REPORT, REPORT, STIMULATE, STIMULATE, STIMULATE}, NULL, 6,
                                 &error));
  for (size_t events = 0;;) {
    double t;
    int64_t task;
    size_t found;
    check(punctum_scheduler_pop(plan, INFINITY, &t, &task, NULL, 1, &found, &error));
    if (!found) break;
    events += count_events(network, t);
    if (task == STIMULATE) {
      check(punctum_simulator_inject(network, (int32_t[]){0}, NULL, 1, &error));
    } else {
      printf("%zu events in the ten units up to %g\n", events, t);
      events = 0;
    }
  }
  check(punctum_scheduler_close(plan, &error));
  check(punctum_simulator_close(network, &error));
  return 0;
}
