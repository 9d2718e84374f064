/* Runs one operation, staying responsive to Ctrl-C, and registers the entry points. */
#include "glue.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { POLL_MILLISECONDS = 50, QUIET_SECONDS = 1, BAR_WIDTH = 30 };

typedef struct call {
  request request;
  const library *library;
  shield shield;
  punctum_job job;
  punctum_result result;
  punctum_error error;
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

static SEXP perform(void *data) {
  call *c = data;
  const request *r = &c->request;
  punctum_status status = c->library->start(r->operation, r->options, r->inputs, r->n_inputs, &c->job, &c->result, &c->error);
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

static SEXP run(SEXP operation, SEXP kinds, SEXP arguments, SEXP progress) {
  call c = {.request = {.operation = CHAR(Rf_asChar(operation)), .parameter = "progress"}};
  c.request.kept = PROTECT(Rf_cons(R_NilValue, R_NilValue));
  SEXP continuation = PROTECT(R_MakeUnwindCont());
  if (!Rf_isLogical(progress) || XLENGTH(progress) != 1 || Rf_asLogical(progress) == NA_LOGICAL) {
    refuse(&c.request, "TRUE or FALSE", progress);
  }
  c.wants_progress = Rf_asLogical(progress);
  int drawn = has_parameter(kinds, "seed") && Rf_isNull(element(arguments, "seed"));
  read_arguments(&c.request, kinds, arguments, drawn ? draw_seed() : -1);
  c.library = load_library();
  raise_shield(&c.shield);
  SEXP result = PROTECT(R_UnwindProtect(perform, &c, finish, &c, continuation));
  if (c.error.release) {
    const char *message = printed("%s", c.error.message);
    c.error.release(&c.error);
    fail((punctum_status)Rf_asInteger(result), message);
  }
  /* A result reports its seed only if random numbers were used. */
  if (drawn && !Rf_isNull(element(result, "seed"))) {
    draw_seed();
    PutRNGstate();
  }
  UNPROTECT(3);
  return result;
}

static void free_stream(SEXP pointer) {
  struct ArrowArrayStream *stream = R_ExternalPtrAddr(pointer);
  if (stream && stream->release) stream->release(stream);
  free(stream);
  R_ClearExternalPtr(pointer);
}

/* An empty stream, for the arrow package to export into. */
static SEXP new_stream(void) {
  SEXP pointer = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(pointer, free_stream);
  R_SetExternalPtrAddr(pointer, calloc(1, sizeof(struct ArrowArrayStream)));
  if (!R_ExternalPtrAddr(pointer)) fail(PUNCTUM_LIMIT, "out of memory");
  set_classes(pointer, "nanoarrow_array_stream", NULL);
  UNPROTECT(1);
  return pointer;
}

#define ENTRY(function, n) {#function, (DL_FUNC)(void (*)(void))function, n}

attribute_visible void R_init_punctum(DllInfo *dll) {
  static const R_CallMethodDef entries[] = {ENTRY(run, 4), ENTRY(new_stream, 0), ENTRY(locate_library, 1), {0}};
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
