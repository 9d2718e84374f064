/* The life of a stream, simulator or scheduler: an external pointer, tagged with its kind. */
#include "glue.h"

#include <stdlib.h>

static int is_inherited(const handle *h) { return h->fork_depth != fork_depth(); }

/* What a parent opened belongs to a copy of the library that is dead in the child. */
SEXP close_handle(SEXP pointer) {
  handle *h = R_ExternalPtrAddr(pointer);
  if (!h || h->state != OPEN || is_inherited(h)) return R_NilValue;
  const library *from = load_library();
  shield s;
  raise_shield(&s);
  if (h->simulator.id) from->simulator_close(h->simulator, NULL);
  if (h->scheduler.id) from->scheduler_close(h->scheduler, NULL);
  if (h->stream.release) h->stream.release(&h->stream);
  lower_shield(&s);
  h->state = CLOSED;
  R_SetExternalPtrProtected(pointer, R_NilValue);
  return R_NilValue;
}

static void free_handle(SEXP pointer) {
  close_handle(pointer);
  free(R_ExternalPtrAddr(pointer));
  R_ClearExternalPtr(pointer);
}

SEXP new_handle(const char *kind) {
  SEXP pointer = PROTECT(R_MakeExternalPtr(NULL, Rf_install(kind), R_NilValue));
  R_RegisterCFinalizer(pointer, free_handle);
  handle *h = calloc(1, sizeof *h);
  if (!h) fail(PUNCTUM_LIMIT, "out of memory");
  h->fork_depth = fork_depth();
  R_SetExternalPtrAddr(pointer, h);
  UNPROTECT(1);
  return pointer;
}

/* Why a handle cannot be used, or NULL. */
static const char *obstacle(const handle *h) {
  if (!h) return "was saved and restored";
  if (h->state != OPEN) return h->state == CLOSED ? "is closed" : "has been handed on";
  return is_inherited(h) ? "was opened before this process forked" : NULL;
}

SEXP handle_state(SEXP pointer) {
  const char *why = obstacle(R_ExternalPtrAddr(pointer));
  return why ? Rf_mkString(why) : R_NilValue;
}

visit visit_handle(SEXP pointer, const char *operation) {
  handle *h = R_ExternalPtrAddr(pointer);
  const char *why = obstacle(h), *kind = CHAR(PRINTNAME(R_ExternalPtrTag(pointer)));
  if (!why) return (visit){.request = {.operation = operation}, .handle = h, .library = load_library()};
  int forked = h && h->state == OPEN;
  const char *remedy = h && !forked                     ? ""
                       : strcmp(kind, "simulator") == 0 ? "; pass on its checkpoint(), and open a simulator of that"
                                                        : "; open a new one";
  fail(forked ? PUNCTUM_FORKED : PUNCTUM_INVALID, printed("%s: the %s %s%s", operation, kind, why, remedy));
}
