/* Reads the arguments of a handle's methods, refusing whatever would lose digits or meaning. */
#include "glue.h"

#include <inttypes.h>
#include <math.h>

static int is_integer64(SEXP x) { return TYPEOF(x) == REALSXP && Rf_inherits(x, "integer64"); }

/* Dates, factors and the like are numbers only underneath. */
static int is_plain(SEXP x) {
  int marked_only = Rf_length(Rf_getAttrib(x, R_ClassSymbol)) == 1 && Rf_inherits(x, "AsIs");
  return (TYPEOF(x) == REALSXP || TYPEOF(x) == INTSXP) && (!Rf_isObject(x) || marked_only);
}

static void check_shape(const request *r, SEXP x, size_t n) {
  if (Rf_length(Rf_getAttrib(x, R_DimSymbol)) > 1) refuse(r, "a vector", x);
  if (XLENGTH(x) == 1 || (size_t)XLENGTH(x) == n) return;
  reject(r, printed("must be one value%s, not %.0f", n == 1 ? "" : printed(" or %zu of them", n), (double)XLENGTH(x)));
}

static double number_at(const request *r, SEXP x, R_xlen_t i) {
  double value = TYPEOF(x) == REALSXP ? REAL_ELT(x, i) : INTEGER_ELT(x, i) == NA_INTEGER ? NA_REAL : INTEGER_ELT(x, i);
  if (isnan(value)) reject(r, "must not be NA or NaN");
  return value;
}

const double *read_numbers(request *r, const char *name, SEXP x, size_t n) {
  r->parameter = name;
  if (!is_plain(x)) refuse(r, "plain numbers", x);
  check_shape(r, x, n);
  double *values = scratch(n, sizeof *values);
  for (size_t i = 0; i < n; i++) values[i] = number_at(r, x, XLENGTH(x) == 1 ? 0 : i);
  return values;
}

const int64_t *read_wholes(request *r, const char *name, SEXP x, size_t n) {
  r->parameter = name;
  int wide = is_integer64(x);
  if (!wide && !is_plain(x)) refuse(r, "whole numbers", x);
  check_shape(r, x, n);
  int64_t *values = scratch(n, sizeof *values);
  for (size_t i = 0; i < n; i++) {
    R_xlen_t place = XLENGTH(x) == 1 ? 0 : i;
    if (wide) {
      memcpy(&values[i], &REAL_RO(x)[place], sizeof *values);
      if (values[i] == INT64_MIN) reject(r, "must not be NA");
      continue;
    }
    double value = number_at(r, x, place);
    if (value != floor(value) || isinf(value)) reject(r, printed("must be whole and finite, not %.17g", value));
    if (fabs(value) > EXACT_LIMIT) reject(r, "a double beyond 2^53 may have lost digits; use bit64's integer64");
    values[i] = (int64_t)value;
  }
  return values;
}

double read_number(request *r, const char *name, SEXP x) {
  r->parameter = name;
  if (!is_plain(x) || XLENGTH(x) != 1) refuse(r, "one plain number", x);
  return number_at(r, x, 0);
}

size_t read_count(request *r, const char *name, SEXP x) {
  double count = read_number(r, name, x);
  if (count < 0 || count != floor(count) || isinf(count)) {
    reject(r, printed("must be a whole number from 0 up, not %.17g", count));
  }
  return (size_t)fmin(count, EXACT_LIMIT);
}

/* Labels match if their text does, and as.character would write 100000 as 1e+05. */
SEXP label_text(SEXP operation, SEXP labels) {
  request r = {.operation = CHAR(Rf_asChar(operation)), .parameter = "nodes"};
  labels = PROTECT(Rf_isFactor(labels) ? call_r("factor_text", labels) : labels);
  if (!Rf_isString(labels) && !is_plain(labels) && !is_integer64(labels)) refuse(&r, "whole numbers or text", labels);
  R_xlen_t n = XLENGTH(labels);
  const int64_t *numbers = Rf_isString(labels) ? NULL : read_wholes(&r, "nodes", labels, n);
  SEXP text = PROTECT(Rf_allocVector(STRSXP, n));
  for (R_xlen_t i = 0; i < n; i++) {
    if (!numbers && STRING_ELT(labels, i) == NA_STRING) reject(&r, "must not be NA");
    const char *label = numbers ? printed("%" PRId64, numbers[i]) : to_utf8(STRING_ELT(labels, i));
    SET_STRING_ELT(text, i, Rf_mkCharCE(label, CE_UTF8));
  }
  UNPROTECT(2);
  return text;
}

SEXP as_integer64(SEXP x) {
  const int64_t *values = read_wholes(&(request){.operation = "as_integer64"}, "x", x, Rf_xlength(x));
  SEXP wide = PROTECT(Rf_allocVector(REALSXP, XLENGTH(x)));
  if (XLENGTH(x) > 0) memcpy(REAL(wide), values, XLENGTH(x) * sizeof *values);
  set_classes(wide, "integer64", NULL);
  UNPROTECT(1);
  return wide;
}
