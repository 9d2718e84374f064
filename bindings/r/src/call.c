/* Runs one operation, staying responsive to Ctrl-C, or one opener. */
#include "glue.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

enum { QUIET_SECONDS = 1, BAR_WIDTH = 30 };

typedef struct call {
  request request;
  const library *library;
  shield shield;
  punctum_job job;
  punctum_result result;
  punctum_error error;
  SEXP pointer; /* the handle that an opener fills in, or a null pointer */
  int wants_progress;
  int shown; /* the width of the progress line on the screen */
} call;

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static void show_progress(call *c, double elapsed) {
  int64_t done, total;
  char line[120], bar[BAR_WIDTH + 1] = {0};
  c->library->progress(&c->job, &done, &total);
  if (total > 0) {
    double share = fmax(0, fmin(1, (double)done / (double)total));
    memset(bar, '#', (size_t)(share * BAR_WIDTH));
    snprintf(line, sizeof line, "%s: [%-*s] %3.0f%% %.0f s", c->request.operation, BAR_WIDTH, bar, 100 * share, elapsed);
  } else {
    snprintf(line, sizeof line, "%s: step %.0f, %.0f s", c->request.operation, (double)done, elapsed);
  }
  if ((int)strlen(line) > c->shown) c->shown = (int)strlen(line);
  REprintf("\r%-*s", c->shown, line);
  R_FlushConsole();
}

static punctum_status start(call *c) {
  const request *r = &c->request;
  if (!c->pointer) return c->library->start(r->operation, r->options, r->inputs, r->n_inputs, &c->job, &c->result, &c->error);
  return (strcmp(r->operation, "stream") == 0 ? open_stream : open_simulator)(c->library, r, c->pointer, &c->result, &c->error);
}

static SEXP perform(void *data) {
  call *c = data;
  const request *r = &c->request;
  punctum_status status = start(c);
  if (status == PUNCTUM_PENDING) admit_interrupts(&c->shield);
  for (double started = now(); status == PUNCTUM_PENDING;) {
    R_CheckUserInterrupt();
    if (c->wants_progress && now() - started >= QUIET_SECONDS) show_progress(c, now() - started);
    status = c->library->wait(&c->job, POLL_MILLISECONDS, &c->result, &c->error);
  }
  return status == PUNCTUM_OK ? from_result(r, &c->result) : Rf_ScalarInteger(status);
}

/* Runs on an interrupt or error too. The inputs are R's memory, so the work must have
 * stopped before R carries on. */
static void finish(void *data, Rboolean jumping) {
  call *c = data;
  if (c->job.private_data) {
    c->library->cancel(&c->job);
    c->library->wait(&c->job, -1, &c->result, &c->error);
  }
  if (c->result.release) c->result.release(&c->result);
  if (jumping && c->error.release) c->error.release(&c->error);
  lower_shield(&c->shield);
  if (c->shown) REprintf("\r%*s\r", c->shown, "");
}

/* The draw is forgotten unless PutRNGstate follows. */
static double draw_seed(void) {
  GetRNGstate();
  double high = floor(ldexp(unif_rand(), 26));
  return ldexp(high, 27) + floor(ldexp(unif_rand(), 27));
}

static SEXP execute(call *c, SEXP kinds, SEXP arguments, int may_draw) {
  c->request.kept = PROTECT(Rf_cons(R_NilValue, R_NilValue));
  SEXP continuation = PROTECT(R_MakeUnwindCont());
  int drawn = may_draw && has_parameter(kinds, "seed") && Rf_isNull(element(arguments, "seed"));
  read_arguments(&c->request, kinds, arguments, drawn ? draw_seed() : -1);
  c->library = load_library();
  if (c->pointer) Rf_setAttrib(c->pointer, Rf_install("zones"), keep(&c->request, save_zones(&c->request)));
  raise_shield(&c->shield);
  SEXP result = PROTECT(R_UnwindProtect(perform, c, finish, c, continuation));
  if (c->error.release) fail_on((punctum_status)Rf_asInteger(result), &c->error);
  /* A result reports its seed only if random numbers were used. */
  if (drawn && !Rf_isNull(element(result, "seed"))) {
    draw_seed();
    PutRNGstate();
  }
  UNPROTECT(3);
  return result;
}

SEXP run(SEXP operation, SEXP kinds, SEXP arguments, SEXP progress) {
  call c = {.request = {.operation = CHAR(Rf_asChar(operation)), .parameter = "progress"}};
  if (!Rf_isLogical(progress) || XLENGTH(progress) != 1 || Rf_asLogical(progress) == NA_LOGICAL) {
    refuse(&c.request, "TRUE or FALSE", progress);
  }
  c.wants_progress = Rf_asLogical(progress);
  return execute(&c, kinds, arguments, 1);
}

SEXP run_opener(SEXP operation, SEXP kinds, SEXP arguments, SEXP may_draw) {
  call c = {.request = {.operation = CHAR(Rf_asChar(operation))}};
  c.pointer = PROTECT(new_handle(c.request.operation));
  SEXP result = PROTECT(execute(&c, kinds, arguments, Rf_asLogical(may_draw)));
  Rf_setAttrib(result, Rf_install("pointer"), c.pointer);
  UNPROTECT(2);
  return result;
}
