/* Runs calls: the guards of the Go runtime, the worker thread and the job. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "shim.h"

/* The Go runtime's threads do not survive a fork, and a child that enters it hangs. */
static pid_t loading_process;

__attribute__((constructor(101))) static void remember_process(void) { loading_process = getpid(); }

/* This runs beside the constructor that starts Go. With the static library the program's
 * own constructors come first, and one that entered Go would wait for ever. */
static int loaded;

__attribute__((constructor)) static void remember_loading(void) {
  __atomic_store_n(&loaded, 1, __ATOMIC_RELAXED);
}

void punctumshim_guard(request *r) {
  if (getpid() != loading_process) {
    punctumshim_fail(r, PUNCTUM_FORKED,
                     "punctum was loaded before this process forked and cannot run in the child; "
                     "start workers with exec or spawn, or load the library after forking");
  } else if (!__atomic_load_n(&loaded, __ATOMIC_RELAXED)) {
    punctumshim_fail(r, PUNCTUM_INVALID,
                     "the static punctum library cannot run in a constructor or static initialiser; "
                     "call it once main has begun, or link the shared library");
  }
}

static const char no_memory[] = "out of memory";

static void release_error(punctum_error *error) {
  if (error->message != no_memory) free((void *)error->message);
  memset(error, 0, sizeof *error);
}

static punctum_status report(punctum_status status, char *message, punctum_error *error) {
  if (error && status != PUNCTUM_OK && status != PUNCTUM_PENDING) {
    *error = (punctum_error){message ? message : no_memory, release_error};
  } else {
    if (error) memset(error, 0, sizeof *error);
    free(message);
  }
  return status;
}

punctum_status punctumshim_deliver(request *r, punctum_result *result, punctum_error *error) {
  punctumshim_free_request(r);
  if (r->status == PUNCTUM_OK && result) {
    r->result.release = punctumshim_release_result;
  } else {
    punctumshim_release_result(&r->result);
  }
  if (result) *result = r->result;
  return report(r->status, r->message, error);
}

static void prepare(request *r, const char *operation, const char *options, const punctum_input *inputs,
                    size_t n_inputs, const punctum_result *result) {
  punctumshim_guard(r);
  if (!operation || !result) punctumshim_fail(r, PUNCTUM_INVALID, "operation and result must not be NULL");
  punctumshim_collect(r, operation, options, inputs, n_inputs);
}

punctum_status punctum_call(const char *operation, const char *options, const punctum_input *inputs,
                            size_t n_inputs, punctum_job *job, punctum_result *result,
                            punctum_error *error) {
  request r = {.job = job};
  prepare(&r, operation, options, inputs, n_inputs, result);
  if (r.status == PUNCTUM_OK) punctumshim_run(&r);
  return punctumshim_deliver(&r, result, error);
}

punctum_status punctum_describe(punctum_result *result, punctum_error *error) {
  request r = {0};
  punctumshim_guard(&r);
  if (!result) punctumshim_fail(&r, PUNCTUM_INVALID, "result must not be NULL");
  if (r.status == PUNCTUM_OK) punctumshim_run(&r);
  return punctumshim_deliver(&r, result, error);
}

typedef struct task {
  request request;
  pthread_t thread;
  pthread_mutex_t mutex;
  pthread_cond_t changed;
  int finished;
} task;

static void *work(void *argument) {
  task *t = argument;
  punctumshim_run(&t->request);
  pthread_mutex_lock(&t->mutex);
  t->finished = 1;
  pthread_cond_signal(&t->changed);
  pthread_mutex_unlock(&t->mutex);
  return NULL;
}

static void free_task(task *t) {
  pthread_cond_destroy(&t->changed);
  pthread_mutex_destroy(&t->mutex);
  free(t);
}

static task *detach(const request *r) {
  task *t = calloc(1, sizeof *t);
  if (!t) return NULL;
  t->request = *r;
  pthread_mutex_init(&t->mutex, NULL);
  pthread_cond_init(&t->changed, NULL);
  if (pthread_create(&t->thread, NULL, work, t) == 0) return t;
  free_task(t);
  return NULL;
}

static punctum_status pending(punctum_result *result, punctum_error *error) {
  memset(result, 0, sizeof *result);
  return report(PUNCTUM_PENDING, NULL, error);
}

/* Operations have no side effects until they finish, so one that proves long is
 * simply abandoned and run again. Short calls then never pay for a thread. */
punctum_status punctum_start(const char *operation, const char *options,
                             const punctum_input *inputs, size_t n_inputs, punctum_job *job,
                             punctum_result *result, punctum_error *error) {
  request r = {.job = job, .brief = 1};
  if (!job || job->private_data) {
    punctumshim_fail(&r, PUNCTUM_INVALID, "punctum_start needs a zeroed job that is not in use");
  }
  prepare(&r, operation, options, inputs, n_inputs, result);
  if (r.status == PUNCTUM_OK) punctumshim_run(&r);
  if (r.status == PUNCTUM_PENDING) {
    r.status = PUNCTUM_OK;
    r.brief = 0;
    job->private_data = detach(&r);
    if (job->private_data) return pending(result, error);
    punctumshim_fail(&r, PUNCTUM_LIMIT, "the system refused to start a thread");
  }
  return punctumshim_deliver(&r, result, error);
}

static int await(task *t, int milliseconds) {
  struct timespec until;
  clock_gettime(CLOCK_REALTIME, &until);
  long nanoseconds = until.tv_nsec + milliseconds % 1000 * 1000000L;
  until.tv_sec += milliseconds / 1000 + nanoseconds / 1000000000L;
  until.tv_nsec = nanoseconds % 1000000000L;
  pthread_mutex_lock(&t->mutex);
  for (int code = 0; !t->finished && code == 0;) {
    code = milliseconds < 0 ? pthread_cond_wait(&t->changed, &t->mutex)
                            : pthread_cond_timedwait(&t->changed, &t->mutex, &until);
  }
  int finished = t->finished;
  pthread_mutex_unlock(&t->mutex);
  return finished;
}

punctum_status punctum_wait(punctum_job *job, int milliseconds, punctum_result *result,
                            punctum_error *error) {
  request r = {0};
  punctumshim_guard(&r);
  /* The call's thread stayed in the parent. Its task is in an unknown state, so it is dropped. */
  if (r.status == PUNCTUM_FORKED && job) job->private_data = NULL;
  if (!job || !job->private_data || !result) {
    punctumshim_fail(&r, PUNCTUM_INVALID, "punctum_wait needs a result and a job with a pending call");
  }
  if (r.status == PUNCTUM_OK) {
    task *t = job->private_data;
    if (!await(t, milliseconds)) return pending(result, error);
    pthread_join(t->thread, NULL);
    r = t->request;
    free_task(t);
    job->private_data = NULL;
  }
  return punctumshim_deliver(&r, result, error);
}

void punctum_cancel(punctum_job *job) {
  if (job) __atomic_store_n(&job->cancel, 1, __ATOMIC_SEQ_CST);
}

void punctum_progress(const punctum_job *job, int64_t *done, int64_t *total) {
  if (done) *done = job ? __atomic_load_n(&job->done, __ATOMIC_RELAXED) : 0;
  if (total) *total = job ? __atomic_load_n(&job->total, __ATOMIC_RELAXED) : 0;
}

const char *punctum_version(void) { return PUNCTUM_VERSION; }
