/* Resident memory. These run without the sanitisers, which hold on to what is freed. */
#include "embedding.h"
#include "resident.h"

static punctum_result model;
static int calls;

/* In turn: borrowed input, a stream, a result with a model and a dictionary, and an error. */
static void one_call(void) {
  mock m;
  init_mock(&m, 5);
  punctum_input inputs[] = {{.name = "model", .model = &model.model}, lend("events", &m.layout.whole)};
  punctum_result result;
  punctum_error error;
  int turn = calls++ % 4;
  if (turn == 1) inputs[1] = (punctum_input){.name = "events", .stream = &m.stream};
  if (turn == 3) {
    CHECK(punctum_call("loglik", "{\"ned\": 1}", inputs, 2, NULL, &result, &error) == PUNCTUM_INVALID);
    error.release(&error);
    return;
  }
  result = turn == 2 ? succeed("hawkes", "{\"baseline\": 1, \"nodes\": [\"a\", \"b\"]}", NULL, 0)
                     : succeed("loglik", OBSERVED, inputs, 2);
  result.release(&result);
}

TEST(resident_memory_is_flat_over_500000_calls) {
  model = make_model("null");
  CHECK(growth_per_call(one_call) < SMALLEST_BLOCK / 2);
}

static void lose_an_error(void) {
  punctum_result result;
  punctum_error error;
  punctum_call(NULL, NULL, NULL, 0, NULL, &result, &error);
}

TEST(resident_memory_shows_what_is_not_released) { CHECK(growth_per_call(lose_an_error) > SMALLEST_BLOCK); }

/* Each of the three is opened, used and closed in turn. */
static void open_and_close(void) {
  int turn = calls++ % 3;
  if (turn == 0) {
    punctum_simulator simulator = open_simulator(&model.model, SEEDED);
    OK(punctum_simulator_inject(simulator, NODES, TIMES, ROWS, &error));
    OK(punctum_simulator_close(simulator, &error));
  } else if (turn == 1) {
    punctum_scheduler scheduler;
    OK(punctum_scheduler_open(&scheduler, &error));
    OK(punctum_scheduler_insert(scheduler, TIMES, NULL, NULL, ROWS, &error));
    OK(punctum_scheduler_close(scheduler, &error));
  } else {
    struct ArrowArrayStream stream = open_stream(&model.model, "{\"end\": 20, \"seed\": 1, \"batch_size\": 4}");
    struct ArrowArray array;
    CHECK(stream.get_next(&stream, &array) == 0);
    stream.release(&stream);
    array.release(&array);
  }
}

TEST(resident_memory_is_flat_over_500000_handles) {
  model = make_model("[\"a\", \"b\"]");
  CHECK(growth_per_call(open_and_close) < SMALLEST_BLOCK / 3);
}

static void lose_a_scheduler(void) {
  punctum_scheduler scheduler;
  OK(punctum_scheduler_open(&scheduler, &error));
}

TEST(resident_memory_shows_what_is_not_closed) { CHECK(growth_per_call(lose_a_scheduler) > SMALLEST_BLOCK); }

TEST(resident_memory_does_not_grow_with_a_stream) {
  model = make_model("null");
  double before = reset_peak(), rows = 0;
  struct ArrowArrayStream stream = open_stream(&model.model, "{\"end\": 1e7, \"seed\": 1, \"threads\": 1}");
  for (struct ArrowArray array; CHECK(stream.get_next(&stream, &array) == 0), array.release; array.release(&array)) {
    rows += (double)array.length;
  }
  stream.release(&stream);
  /* Holding the events would take 12 bytes a row. */
  CHECK(rows > 1e7 && (resident_bytes("VmHWM:") - before) / rows < 3);
}

enum { LARGE = 10000000 };

static double peak_per_row(const char *format, const void *times) {
  column t;
  init_column(&t, "t", format, LARGE, times);
  punctum_input input = lend("events", &t);
  double before = reset_peak();
  punctum_result fit = succeed("fit_hawkes", "{\"decay\": 1}", &input, 1);
  CHECK(punctum_find_value(&fit, "n_events")->integer == LARGE);
  fit.release(&fit);
  return (resident_bytes("VmHWM:") - before) / LARGE;
}

TEST(resident_memory_shows_float64_read_in_place_and_int32_copied) {
  double *doubles = malloc(LARGE * sizeof *doubles);
  int32_t *integers = malloc(LARGE * sizeof *integers);
  for (int32_t i = 0; i < LARGE; i++) doubles[i] = integers[i] = i + 1;
  /* A copy takes 8 bytes a row; the column of nodes that the library adds takes up to 4. */
  CHECK(peak_per_row("g", doubles) < 6);
  CHECK(peak_per_row("i", integers) > 6);
  free(doubles);
  free(integers);
}
