/* The rules that the simulator, the scheduler and the output stream have in common. */
#define _XOPEN_SOURCE 700
#include <errno.h>

#include "child.h"
#include "embedding.h"

static void refuse_simulator(uint64_t id, punctum_status status, const char *cause) {
  punctum_simulator h = {id};
  punctum_result result;
  double t = 1;
  int32_t node = 0;
  size_t count = 9;
  FAILS(status, cause, punctum_simulator_advance(h, 1, -1, &t, &node, 1, &count, &error));
  FAILS(status, cause, punctum_simulator_peek(h, 1, -1, &t, &node, &error));
  FAILS(status, cause, punctum_simulator_time(h, &t, &error));
  FAILS(status, cause, punctum_simulator_inject(h, &node, &t, 1, &error));
  FAILS(status, cause, punctum_simulator_set_baseline(h, &node, &t, 1, &error));
  FAILS(status, cause, punctum_simulator_intensity(h, &node, &t, 1, &error));
  FAILS(status, cause, punctum_simulator_checkpoint(h, &result, &error));
  FAILS(status, cause, punctum_simulator_close(h, &error));
  CHECK(count == 0 && !result.release && punctum_simulator_close(h, NULL) == status);
}

static void refuse_scheduler(uint64_t id, punctum_status status, const char *cause) {
  punctum_scheduler h = {id};
  double t = 1;
  int64_t item = 0;
  size_t count;
  FAILS(status, cause, punctum_scheduler_insert(h, &t, NULL, NULL, 1, &error));
  FAILS(status, cause, punctum_scheduler_remove(h, &item, 1, &error));
  FAILS(status, cause, punctum_scheduler_reschedule(h, &item, &t, 1, &error));
  FAILS(status, cause, punctum_scheduler_pop(h, 1, &t, NULL, NULL, 1, &count, &error));
  FAILS(status, cause, punctum_scheduler_read(h, 0, &t, NULL, NULL, 1, &count, &error));
  FAILS(status, cause, punctum_scheduler_prune(h, 1, &count, &error));
  FAILS(status, cause, punctum_scheduler_lower_bound(h, &t, &item, 1, &error));
  FAILS(status, cause, punctum_scheduler_upper_bound(h, &t, &item, 1, &error));
  FAILS(status, cause, punctum_scheduler_size(h, &count, &error));
  FAILS(status, cause, punctum_scheduler_close(h, &error));
  CHECK(punctum_scheduler_close(h, NULL) == status);
}

typedef struct scene {
  punctum_result model;
  punctum_simulator simulator;
  punctum_scheduler scheduler;
  struct ArrowArrayStream stream;
} scene;

static scene begin(void) {
  scene s = {.model = make_network()};
  s.simulator = open_simulator(&s.model.model, SEEDED);
  s.stream = open_stream(&s.model.model, "{\"end\": 5, \"seed\": 1}");
  OK(punctum_scheduler_open(&s.scheduler, &error));
  return s;
}

/* Checks that all three are as they were when opened, and closes them. */
static void finish_untouched(scene *s) {
  path stepped = {0}, streamed = drain(&s->stream), want = expected_path(&s->model.model, 5);
  size_t size;
  advance_to(s->simulator, 5, 1000, &stepped);
  OK(punctum_scheduler_size(s->scheduler, &size, &error));
  CHECK(same_path(&stepped, &want) && same_path(&streamed, &want) && size == 0);
  OK(punctum_simulator_close(s->simulator, &error));
  OK(punctum_scheduler_close(s->scheduler, &error));
  s->model.release(&s->model);
  free_path(&stepped);
  free_path(&streamed);
  free_path(&want);
}

TEST(a_handle_that_is_zeroed_closed_or_of_the_other_kind_is_refused) {
  scene closed = begin();
  finish_untouched(&closed);
  scene s = begin();
  const uint64_t not_simulators[] = {0, closed.simulator.id, s.scheduler.id, UINT64_MAX};
  const uint64_t not_schedulers[] = {0, closed.scheduler.id, s.simulator.id, UINT64_MAX};
  for (int i = 0; i < 4; i++) {
    refuse_simulator(not_simulators[i], PUNCTUM_INVALID, "the simulator is closed");
    refuse_scheduler(not_schedulers[i], PUNCTUM_INVALID, "the scheduler is closed");
  }
  finish_untouched(&s);
}

/* The test runs its own program again, with its handles in the environment. */
TEST(a_handle_from_another_process_is_refused) {
  scene s = begin();
  char text[256];
  unsigned long long simulator = s.simulator.id, scheduler = s.scheduler.id;
  const char *foreign = getenv("FOREIGN_HANDLES");
  if (foreign) {
    CHECK(sscanf(foreign, "%llu,%llu", &simulator, &scheduler) == 2);
    refuse_simulator(simulator, PUNCTUM_INVALID, "this process");
    refuse_scheduler(scheduler, PUNCTUM_INVALID, "this process");
  } else {
    sprintf(text, "FOREIGN_HANDLES=%llu,%llu /proc/%d/exe %s", simulator, scheduler, (int)getpid(), __func__);
    CHECK(system(text) == 0);
  }
  finish_untouched(&s);
}

TEST(a_null_that_a_handle_needs_is_named) {
  scene s = begin();
  punctum_simulator h = s.simulator;
  punctum_scheduler q = s.scheduler;
  double t = 1;
  int32_t node = 0;
  int64_t item = 0;
  size_t count;
  INVALID("times must not", punctum_simulator_advance(h, 1, -1, NULL, &node, 1, &count, &error));
  INVALID("nodes must not", punctum_simulator_advance(h, 1, -1, &t, NULL, 1, &count, &error));
  INVALID("count must not", punctum_simulator_advance(h, 1, -1, &t, &node, 1, NULL, &error));
  INVALID("time must not", punctum_simulator_peek(h, 1, -1, NULL, &node, &error));
  INVALID("node must not", punctum_simulator_peek(h, 1, -1, &t, NULL, &error));
  INVALID("time must not", punctum_simulator_time(h, NULL, &error));
  INVALID("nodes must not", punctum_simulator_inject(h, NULL, &t, 1, &error));
  INVALID("nodes must not", punctum_simulator_set_baseline(h, NULL, &t, 1, &error));
  INVALID("rates must not", punctum_simulator_set_baseline(h, &node, NULL, 1, &error));
  INVALID("rates must not", punctum_simulator_intensity(h, &node, NULL, 1, &error));
  INVALID("result must not", punctum_simulator_checkpoint(h, NULL, &error));
  INVALID("scheduler must not", punctum_scheduler_open(NULL, &error));
  INVALID("times must not", punctum_scheduler_insert(q, NULL, &item, &item, 1, &error));
  INVALID("ids must not", punctum_scheduler_remove(q, NULL, 1, &error));
  INVALID("ids must not", punctum_scheduler_reschedule(q, NULL, &t, 1, &error));
  INVALID("times must not", punctum_scheduler_reschedule(q, &item, NULL, 1, &error));
  INVALID("count must not", punctum_scheduler_pop(q, 1, &t, NULL, NULL, 1, NULL, &error));
  INVALID("count must not", punctum_scheduler_read(q, 0, &t, NULL, NULL, 1, NULL, &error));
  INVALID("times must not", punctum_scheduler_lower_bound(q, NULL, &item, 1, &error));
  INVALID("ranks must not", punctum_scheduler_upper_bound(q, &t, NULL, 1, &error));
  INVALID("size must not", punctum_scheduler_size(q, NULL, &error));
  punctum_input input = {.name = "model", .model = &s.model.model};
  INVALID("simulator must not", punctum_simulator_open(NULL, &input, 1, NULL, NULL, NULL, &error));
  INVALID("stream must not", punctum_stream(OBSERVED, &input, 1, NULL, NULL, NULL, &error));
  finish_untouched(&s);
}

TEST(an_empty_batch_may_be_null_and_a_huge_one_is_refused) {
  scene s = begin();
  punctum_simulator h = s.simulator;
  punctum_scheduler q = s.scheduler;
  OK(punctum_simulator_inject(h, NULL, NULL, 0, &error));
  OK(punctum_simulator_set_baseline(h, NULL, NULL, 0, &error));
  OK(punctum_simulator_intensity(h, NULL, NULL, 0, &error));
  OK(punctum_scheduler_insert(q, NULL, NULL, NULL, 0, &error));
  OK(punctum_scheduler_remove(q, NULL, 0, &error));
  OK(punctum_scheduler_reschedule(q, NULL, NULL, 0, &error));
  OK(punctum_scheduler_lower_bound(q, NULL, NULL, 0, &error));
  OK(punctum_scheduler_upper_bound(q, NULL, NULL, 0, &error));
  const size_t huge = (size_t)INT32_MAX + 1;
  size_t count;
  FAILS(PUNCTUM_LIMIT, "2147483647", punctum_simulator_inject(h, NODES, NULL, huge, &error));
  FAILS(PUNCTUM_LIMIT, "2147483647", punctum_scheduler_insert(q, TIMES, NULL, NULL, huge, &error));
  OK(punctum_scheduler_pop(q, 1, NULL, NULL, NULL, huge - 1, &count, &error));
  finish_untouched(&s);
}

/* Checks that both openers fail like this, and zero what they would have opened. */
static void refuse_opening(punctum_status status, const char *cause, const punctum_model *model, punctum_job *job) {
  static const struct ArrowArrayStream zero;
  struct ArrowArrayStream stream;
  punctum_simulator simulator = {1};
  punctum_result result;
  punctum_error error;
  punctum_input input = {.name = "model", .model = model};
  size_t n = model != NULL;
  memset(&stream, 0xff, sizeof stream);
  check_failure(punctum_stream(OBSERVED, &input, n, job, &stream, &result, &error), status, cause, &result, &error);
  check_failure(punctum_simulator_open(NULL, &input, n, job, &simulator, &result, &error), status, cause, &result,
                &error);
  CHECK(simulator.id == 0 && memcmp(&stream, &zero, sizeof zero) == 0);
}

TEST(a_failed_opening_leaves_nothing_open) {
  punctum_result model = make_network();
  punctum_job job = {0};
  punctum_cancel(&job);
  refuse_opening(PUNCTUM_INVALID, "model", NULL, NULL);
  refuse_opening(PUNCTUM_CANCELLED, "cancelled", &model.model, &job);
  refuse(PUNCTUM_INVALID, "unknown operation", "simulator", NULL, NULL, 0);
  model.release(&model);
}

/* Opens one of the two from inputs and a job that are all freed before it is used. */
static path run_from_freed_inputs(int streaming, const char *options) {
  punctum_result model = make_model("null");
  punctum_job *job = calloc(1, sizeof *job);
  batch *history = malloc(sizeof *history);
  double *times = memcpy(malloc(sizeof TIMES), TIMES, sizeof TIMES);
  int32_t *nodes = memcpy(malloc(sizeof NODES), NODES, sizeof NODES);
  init_batch(history);
  history->t.buffers[1] = times;
  history->node.buffers[1] = nodes;
  punctum_input inputs[] = {{.name = "model", .model = &model.model}, lend("history", &history->whole)};
  struct ArrowArrayStream stream;
  punctum_simulator simulator;
  OK(streaming ? punctum_stream(options, inputs, 2, job, &stream, NULL, &error)
               : punctum_simulator_open(SEEDED, inputs, 2, job, &simulator, NULL, &error));
  punctum_cancel(job);
  model.release(&model);
  free(job);
  free(history);
  free(times);
  free(nodes);
  if (streaming) return drain(&stream);

  path got = {0};
  punctum_result state;
  CHECK(time_of(simulator) == TIMES[ROWS - 1]);
  advance_to(simulator, 100, 10, &got);
  OK(punctum_simulator_checkpoint(simulator, &state, &error));
  OK(punctum_simulator_close(simulator, &error));
  state.release(&state);
  return got;
}

TEST(the_inputs_and_the_job_may_be_freed_straight_after_opening) {
  const char *methods[] = {"local_graph", "local_graph", "cluster", "full_scan"};
  punctum_result model = make_model("null");
  batch history;
  init_batch(&history);
  punctum_input inputs[] = {{.name = "model", .model = &model.model}, lend("history", &history.whole)};
  for (int i = 0; i < 4; i++) {
    char options[128];
    sprintf(options, "{\"end\": 100, \"seed\": 1, \"method\": \"%s\"}", methods[i]);
    punctum_result events = succeed("simulate", options, inputs, 2);
    path want = {0}, got = run_from_freed_inputs(i > 0, options);
    append_rows(&want, &events.tables[0].array);
    CHECK(same_path(&got, &want));
    events.release(&events);
    free_path(&got);
    free_path(&want);
  }
  model.release(&model);
}

static void refuse_everything(void *argument) {
  scene *s = argument;
  refuse_simulator(s->simulator.id, PUNCTUM_FORKED, "fork");
  refuse_scheduler(s->scheduler.id, PUNCTUM_FORKED, "fork");
  refuse_scheduler(0, PUNCTUM_FORKED, "fork");
  refuse_opening(PUNCTUM_FORKED, "fork", &s->model.model, NULL);
  FAILS(PUNCTUM_FORKED, "fork", punctum_scheduler_open(&s->scheduler, &error));
  CHECK(s->scheduler.id == 0);
  struct ArrowSchema schema;
  struct ArrowArray rows;
  CHECK(s->stream.get_schema(&s->stream, &schema) == EIO && s->stream.get_next(&s->stream, &rows) == EIO);
  CHECK(strstr(s->stream.get_last_error(&s->stream), "fork"));
  s->stream.release(&s->stream);
  CHECK(!s->stream.release);
}

TEST(a_forked_child_cannot_use_or_harm_its_parents_handles) {
  scene s = begin();
  check_child(refuse_everything, &s);
  finish_untouched(&s);
}
