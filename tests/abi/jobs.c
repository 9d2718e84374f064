/* Threads, started calls, cancellation, panics and fork. */
#define _XOPEN_SOURCE 700
#include <signal.h>
#include <time.h>
#include <unistd.h>

#include "child.h"
#include "harness.h"

typedef struct scene {
  punctum_result model, result;
  punctum_error error;
  punctum_job job;
  batch events;
  punctum_input inputs[2];
} scene;

static void init_scene(scene *s) {
  *s = (scene){.model = make_model("null")};
  init_batch(&s->events);
  s->inputs[0] = (punctum_input){.name = "model", .model = &s->model.model};
  s->inputs[1] = lend("events", &s->events.whole);
}

static punctum_status start(scene *s, const char *operation, const char *options) {
  return punctum_start(operation, options, s->inputs, 2, &s->job, &s->result, &s->error);
}

static punctum_status wait_for(scene *s, int milliseconds) {
  return punctum_wait(&s->job, milliseconds, &s->result, &s->error);
}

static void check_cancelled(scene *s, punctum_status status) {
  check_failure(status, PUNCTUM_CANCELLED, "cancelled", &s->result, &s->error);
  int64_t done, total;
  punctum_progress(&s->job, &done, &total);
  CHECK(!s->job.private_data && (total == 0 || done < total));
  s->model.release(&s->model);
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void *call_often(void *shared) {
  const scene *s = shared;
  for (int i = 0; i < 50; i++) {
    punctum_job job = {0};
    punctum_result result;
    punctum_status status =
        (i % 2 ? punctum_start : punctum_call)("loglik", OBSERVED, s->inputs, 2, &job, &result, NULL);
    if (status == PUNCTUM_PENDING) status = punctum_wait(&job, -1, &result, NULL);
    CHECK(status == PUNCTUM_OK);
    CHECK(close_to(punctum_find_value(&result, "loglik")->number, expected_loglik(0, ROWS)));
    result.release(&result);
    CHECK(punctum_call("loglik", "{", s->inputs, 2, NULL, &result, NULL) == PUNCTUM_INVALID);
  }
  return NULL;
}

TEST(many_threads_share_their_inputs) {
  scene s;
  init_scene(&s);
  pthread_t threads[32];
  for (int i = 0; i < 32; i++) CHECK(pthread_create(&threads[i], NULL, call_often, &s) == 0);
  for (int i = 0; i < 32; i++) CHECK(pthread_join(threads[i], NULL) == 0);
  s.model.release(&s.model);
}

TEST(a_short_call_finishes_in_start) {
  punctum_job job = {0};
  punctum_result result;
  int at_once = 0;
  for (int i = 0; i < 100; i++) { /* a busy machine may hold up any one of them */
    punctum_status status = punctum_start("box", "{\"width\": 1}", NULL, 0, &job, &result, NULL);
    at_once += status == PUNCTUM_OK;
    CHECK(status == PUNCTUM_OK || punctum_wait(&job, -1, &result, NULL) == PUNCTUM_OK);
    CHECK(result.model.spec && !job.private_data);
    result.release(&result);
  }
  CHECK(at_once > 50);
}

TEST(a_started_call_gives_the_result_of_a_plain_one) {
  scene s;
  init_scene(&s);
  punctum_result plain = succeed("forecast", MEDIUM_FORECAST, s.inputs, 2);
  char options[] = MEDIUM_FORECAST;
  punctum_status status = start(&s, "forecast", options);
  CHECK(status == PUNCTUM_PENDING && s.job.private_data && !s.result.release && !s.error.release);
  memset(options, 0, sizeof options);
  memset(s.inputs, 0, sizeof s.inputs);
  while (status == PUNCTUM_PENDING) status = wait_for(&s, 1);
  CHECK(status == PUNCTUM_OK && !s.job.private_data);
  CHECK(memcmp(punctum_find_column(s.result.tables, "mean")->buffers[1],
               punctum_find_column(plain.tables, "mean")->buffers[1], 2 * sizeof(double)) == 0);
  CHECK(s.job.total > 0);
  s.result.release(&s.result);
  check_failure(wait_for(&s, 0), PUNCTUM_INVALID, "pending", &s.result, &s.error);
  plain.release(&plain);
  s.model.release(&s.model);
}

TEST(a_pending_call_times_out_survives_misuse_and_cancels) {
  scene s;
  init_scene(&s);
  CHECK(start(&s, "forecast", LONG_FORECAST) == PUNCTUM_PENDING);
  double before = seconds();
  CHECK(wait_for(&s, 0) == PUNCTUM_PENDING && wait_for(&s, 50) == PUNCTUM_PENDING);
  CHECK(seconds() - before >= 0.05);
  check_failure(start(&s, "loglik", OBSERVED), PUNCTUM_INVALID, "in use", &s.result, &s.error);
  check_failure(punctum_wait(&s.job, 0, NULL, &s.error), PUNCTUM_INVALID, "result", NULL, &s.error);
  punctum_cancel(&s.job);
  check_cancelled(&s, wait_for(&s, -1));
}

static void *cancel_once_under_way(void *job) {
  for (int64_t done = 0; done == 0; punctum_progress(job, &done, NULL)) {
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
  }
  punctum_cancel(job);
  return NULL;
}

TEST(another_thread_sees_progress_and_cancels) {
  scene s;
  init_scene(&s);
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, cancel_once_under_way, &s.job) == 0);
  check_cancelled(&s, punctum_call("forecast", LONG_FORECAST, s.inputs, 2, &s.job, &s.result, &s.error));
  CHECK(pthread_join(thread, NULL) == 0);
}

TEST(a_cancelled_job_starts_nothing) {
  scene s;
  init_scene(&s);
  punctum_cancel(&s.job);
  check_cancelled(&s, start(&s, "loglik", OBSERVED));
}

static punctum_job *interrupted;

static void interrupt(int number) {
  (void)number;
  punctum_cancel(interrupted);
}

TEST(a_signal_handler_cancels) {
  scene s;
  init_scene(&s);
  interrupted = &s.job;
  struct sigaction action = {.sa_handler = interrupt, .sa_flags = SA_ONSTACK};
  CHECK(sigaction(SIGINT, &action, NULL) == 0);
  CHECK(start(&s, "forecast", LONG_FORECAST) == PUNCTUM_PENDING);
  CHECK(kill(getpid(), SIGINT) == 0);
  check_cancelled(&s, wait_for(&s, -1));
}

TEST(a_panic_is_an_error_and_the_library_lives_on) {
  batch b;
  init_batch(&b);
  refuse(PUNCTUM_INTERNAL, "requested", "selftest_panic", NULL, NULL, 0);
  refuse(PUNCTUM_INTERNAL, "out of range", "selftest_panic", "{\"in_worker\": true}", NULL, 0);
  CHECK(close_to(loglik_of("null", lend("events", &b.whole)), expected_loglik(0, ROWS)));
}

static void refuse_and_release(void *argument) {
  scene *s = argument;
  mock m;
  init_mock(&m, 5);
  refuse_events(PUNCTUM_FORKED, "fork", (punctum_input){.name = "events", .stream = &m.stream});
  check_all_released(&m);
  check_failure(start(s, "loglik", OBSERVED), PUNCTUM_FORKED, "fork", &s->result, &s->error);
  check_failure(punctum_describe(&s->result, &s->error), PUNCTUM_FORKED, "fork", &s->result, &s->error);
  CHECK(strcmp(punctum_version(), PUNCTUM_VERSION) == 0);
  s->model.release(&s->model);
  CHECK(!s->model.release);
}

TEST(a_forked_child_is_refused_but_can_release) {
  scene s;
  init_scene(&s);
  check_child(refuse_and_release, &s);
  call_often(&s);
  s.model.release(&s.model);
}

static void wait_in_vain(void *argument) {
  scene *s = argument;
  check_failure(wait_for(s, -1), PUNCTUM_FORKED, "fork", &s->result, &s->error);
  CHECK(!s->job.private_data); /* or a host that waits until it is NULL would spin */
}

TEST(a_forked_child_does_not_wait_for_its_parents_call) {
  scene s;
  init_scene(&s);
  CHECK(start(&s, "forecast", LONG_FORECAST) == PUNCTUM_PENDING);
  /* The sanitiser's allocator must not be locked at the fork, as it may be while a thread starts. */
  for (int64_t done = 0; done == 0; punctum_progress(&s.job, &done, NULL)) {
    CHECK(wait_for(&s, 20) == PUNCTUM_PENDING);
  }
  check_child(wait_in_vain, &s);
  punctum_cancel(&s.job);
  check_cancelled(&s, wait_for(&s, -1));
}
