/* Several threads on one handle, which one of them closes while the rest are at work. */
#include "embedding.h"

enum { THREADS = 6, CALLS = 1500, STEP = 5 };

static punctum_simulator simulator;
static punctum_scheduler scheduler;
static int calls;

typedef struct worker {
  pthread_t thread;
  path got;
} worker;

static int is_time_to_close(void) { return __atomic_add_fetch(&calls, 1, __ATOMIC_RELAXED) == CALLS; }

/* Runs the workers until the handle is closed. */
static void run_all(worker *workers, void *(*work)(void *)) {
  for (int i = 0; i < THREADS; i++) CHECK(pthread_create(&workers[i].thread, NULL, work, &workers[i].got) == 0);
  for (int i = 0; i < THREADS; i++) CHECK(pthread_join(workers[i].thread, NULL) == 0);
}

/* Checks that the workers have between them the start of want, each event once, in runs of STEP. */
static void check_shared_out(worker *workers, const path *want) {
  size_t taken[THREADS] = {0}, total = 0;
  for (int i = 0; i < THREADS; i++) total += workers[i].got.n;
  CHECK(total >= CALLS * STEP && total <= want->n);
  for (size_t k = 0; k < total; k += STEP) {
    int i = 0;
    while (i < THREADS && (taken[i] == workers[i].got.n || workers[i].got.t[taken[i]] != want->t[k])) i++;
    CHECK(i < THREADS);
    path run = {workers[i].got.t + taken[i], workers[i].got.node + taken[i], STEP};
    CHECK(same_path(&run, &(path){want->t + k, want->node + k, STEP}));
    taken[i] += STEP;
  }
  for (int i = 0; i < THREADS; i++) free_path(&workers[i].got);
}

static void *advance_until_closed(void *got) {
  double t[STEP];
  int32_t node[STEP];
  size_t count;
  while (punctum_simulator_advance(simulator, INFINITY, -1, t, node, STEP, &count, NULL) == PUNCTUM_OK) {
    CHECK(count == STEP);
    append(got, t, node, count);
    if (is_time_to_close()) OK(punctum_simulator_close(simulator, &error));
  }
  INVALID("closed", punctum_simulator_peek(simulator, INFINITY, -1, t, node, &error));
  return NULL;
}

TEST(threads_take_turns_on_a_simulator) {
  punctum_result model = make_network();
  worker workers[THREADS] = {0};
  simulator = open_simulator(&model.model, SEEDED);
  run_all(workers, advance_until_closed);
  double last = 0;
  for (int i = 0; i < THREADS; i++) {
    if (workers[i].got.n > 0) last = fmax(last, workers[i].got.t[workers[i].got.n - 1]);
  }
  path want = expected_path(&model.model, last + 1);
  check_shared_out(workers, &want);
  free_path(&want);
  model.release(&model);
}

/* The ids that a worker is given stand for the times of its events. */
static void *insert_until_closed(void *got) {
  int64_t ids[STEP];
  while (punctum_scheduler_insert(scheduler, TIMES, NULL, ids, STEP, NULL) == PUNCTUM_OK) {
    for (int i = 0; i < STEP; i++) append(got, &(double){(double)ids[i]}, NODES, 1);
    if (is_time_to_close()) OK(punctum_scheduler_close(scheduler, &error));
  }
  INVALID("closed", punctum_scheduler_prune(scheduler, 0, NULL, &error));
  return NULL;
}

TEST(threads_take_turns_on_a_scheduler) {
  worker workers[THREADS] = {0};
  OK(punctum_scheduler_open(&scheduler, &error));
  run_all(workers, insert_until_closed);
  path want = {0};
  for (int i = 0; i < THREADS; i++) {
    for (size_t k = 0; k < workers[i].got.n; k++) append(&want, &(double){(double)want.n}, NODES, 1);
  }
  check_shared_out(workers, &want);
  free_path(&want);
}

enum { LONG_STEP = 25000 };
static double long_times[LONG_STEP];
static int32_t long_nodes[LONG_STEP];

static void *advance_far(void *count) {
  OK(punctum_simulator_advance(simulator, INFINITY, -1, long_times, long_nodes, LONG_STEP, count, &error));
  return NULL;
}

TEST(closing_waits_for_a_running_call) {
  punctum_result model = make_model("null");
  pthread_t thread;
  size_t count;
  simulator = open_simulator(&model.model, SEEDED);
  long_nodes[0] = long_nodes[LONG_STEP - 1] = -1;
  CHECK(pthread_create(&thread, NULL, advance_far, &count) == 0);
  while (__atomic_load_n(&long_nodes[0], __ATOMIC_ACQUIRE) < 0) continue; /* until the call is under way */
  OK(punctum_simulator_close(simulator, &error));
  CHECK(long_nodes[LONG_STEP - 1] >= 0);
  CHECK(pthread_join(thread, NULL) == 0 && count == LONG_STEP);
  model.release(&model);
}
