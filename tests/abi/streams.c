/* Whatever happens, a stream and all it yields are released once, on the calling thread. */
#include "harness.h"

static punctum_input events_of(mock *m) { return (punctum_input){.name = "events", .stream = &m->stream}; }

TEST(batches_are_read_as_one_table) {
  for (int step = 1; step <= ROWS; step++) {
    mock m;
    init_mock(&m, step);
    CHECK(close_to(loglik_of("null", events_of(&m)), expected_loglik(0, ROWS)));
    CHECK(m.batches >= ROWS / step);
    check_all_released(&m);
    refuse_events(PUNCTUM_INVALID, "released", events_of(&m));
    check_all_released(&m);
  }
}

TEST(a_stream_without_batches_is_an_empty_table) {
  mock m;
  init_mock(&m, 1);
  m.row = ROWS;
  CHECK(close_to(loglik_of("null", events_of(&m)), expected_loglik(0, 0)));
  check_all_released(&m);
}

TEST(a_failing_stream_gives_its_reason) {
  mock m;
  for (int row = 0; row <= ROWS; row += 2) {
    init_mock(&m, 2);
    m.fails_at_row = row;
    refuse_events(PUNCTUM_IO, "the disk is 100%s full", events_of(&m));
    check_all_released(&m);
  }
  init_mock(&m, 2);
  m.schema_fails = 1;
  m.stream.get_last_error = NULL;
  refuse_events(PUNCTUM_IO, "input events", events_of(&m));
  check_all_released(&m);
}

TEST(streams_are_released_when_something_else_is_wrong) {
  mock m, unread;
  init_mock(&m, 3);
  punctum_input inputs[] = {events_of(&m), {.name = "edges"}, {.name = "windows", .stream = &unread.stream}};
  refuse(PUNCTUM_INVALID, "JSON", "fit_hawkes", "{", inputs, 1);
  check_all_released(&m);
  init_mock(&m, 3);
  refuse(PUNCTUM_INVALID, "NULL", NULL, NULL, inputs, 1);
  check_all_released(&m);
  init_mock(&m, 3);
  init_mock(&unread, 3);
  refuse(PUNCTUM_INVALID, "exactly one", "fit_hawkes", NULL, inputs, 3);
  check_all_released(&m);
  check_all_released(&unread);
  init_mock(&m, 3);
  m.layout.whole.schema.n_children = 1;
  refuse_events(PUNCTUM_INVALID, "does not match", events_of(&m));
  check_all_released(&m);
}

TEST(a_stream_that_lacks_a_callback_is_refused) {
  mock m;
  init_mock(&m, 3);
  m.stream.get_next = NULL;
  refuse_events(PUNCTUM_INVALID, "get_next", events_of(&m));
  check_all_released(&m);
}

TEST(cancel_stops_the_reading_of_a_stream) {
  punctum_job job = {0};
  punctum_result result;
  punctum_error error;
  mock m;
  init_mock(&m, 1);
  m.cancels = &job;
  punctum_input input = events_of(&m);
  check_failure(punctum_call("fit_hawkes", NULL, &input, 1, &job, &result, &error), PUNCTUM_CANCELLED,
                "cancelled", &result, &error);
  CHECK(m.batches == 1);
  check_all_released(&m);
}

TEST(a_started_call_keeps_its_batches_until_the_wait) {
  punctum_result model = make_model("null"), result;
  punctum_job job = {0};
  mock m;
  init_mock(&m, 4);
  punctum_input inputs[] = {{.name = "model", .model = &model.model}, events_of(&m)};
  CHECK(punctum_start("forecast", MEDIUM_FORECAST, inputs, 2, &job, &result, NULL) == PUNCTUM_PENDING);
  CHECK(m.streams_released == 1 && m.batches_released == 0);
  CHECK(punctum_wait(&job, -1, &result, NULL) == PUNCTUM_OK);
  CHECK(punctum_find_value(&result, "n_events")->integer == ROWS);
  check_all_released(&m);
  result.release(&result);
  model.release(&model);
}
