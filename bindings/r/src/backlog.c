/* Keeps events between the library and the caller, so that Ctrl-C or an error loses none.
 * They are data frames in a pairlist, the newest first, which the handle's pointer protects. */
#include "glue.h"

void hold_batch(SEXP pointer, SEXP batch) {
  R_SetExternalPtrProtected(pointer, Rf_cons(batch, R_ExternalPtrProtected(pointer)));
}

int holds_batches(SEXP pointer) { return !Rf_isNull(R_ExternalPtrProtected(pointer)); }

/* The oldest comes first. */
SEXP held_batches(SEXP pointer) {
  R_xlen_t n = Rf_xlength(R_ExternalPtrProtected(pointer));
  SEXP batches = Rf_allocVector(VECSXP, n);
  for (SEXP cell = R_ExternalPtrProtected(pointer); n > 0; cell = CDR(cell)) SET_VECTOR_ELT(batches, --n, CAR(cell));
  return batches;
}

/* Forgets the oldest batches, from which value was made, unless an interrupt would keep it from the caller. */
SEXP hand_over(SEXP pointer, SEXP value, SEXP n_batches) {
  R_CheckUserInterrupt();
  SEXP held = R_ExternalPtrProtected(pointer);
  int kept = Rf_length(held) - Rf_asInteger(n_batches);
  if (kept > 0) {
    SETCDR(Rf_nthcdr(held, kept - 1), R_NilValue);
  } else {
    R_SetExternalPtrProtected(pointer, R_NilValue);
  }
  return value;
}
