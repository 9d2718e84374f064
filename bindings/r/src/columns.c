/* Describes R's vectors and data frames as Arrow. Plain numbers are not copied. */
#include "glue.h"

#include <math.h>

/* The library only borrows these structs, and R owns all that they point to. */
static void release_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void release_array(struct ArrowArray *array) { array->release = NULL; }

static void describe(struct ArrowSchema *schema, struct ArrowArray *array, const char *format, R_xlen_t rows,
                     int n_buffers) {
  *schema = (struct ArrowSchema){.format = format, .flags = ARROW_FLAG_NULLABLE, .release = release_schema};
  *array = (struct ArrowArray){.length = rows, .n_buffers = n_buffers,
                               .buffers = scratch(n_buffers, sizeof(void *)), .release = release_array};
}

static void set_null(struct ArrowArray *array, R_xlen_t row) {
  size_t bytes = (array->length + 7) / 8;
  if (array->null_count++ == 0) array->buffers[0] = memset(scratch(bytes, 1), 0xff, bytes);
  ((uint8_t *)array->buffers[0])[row / 8] &= ~(1 << row % 8);
}

static void from_doubles(SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  const double *values = REAL_RO(x);
  int integers = Rf_inherits(x, "integer64");
  describe(schema, array, integers ? "l" : "g", XLENGTH(x), 2);
  array->buffers[1] = values;
  for (R_xlen_t i = 0; i < array->length; i++) {
    /* The NA of integer64 has the bits of -0. */
    if (integers ? values[i] == 0 && signbit(values[i]) : isnan(values[i]) && R_IsNA(values[i])) set_null(array, i);
  }
}

static void from_integers(SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  const int *values = INTEGER_RO(x);
  describe(schema, array, "i", XLENGTH(x), 2);
  array->buffers[1] = values;
  for (R_xlen_t i = 0; i < array->length; i++) {
    if (values[i] == NA_INTEGER) set_null(array, i);
  }
}

static void from_logicals(SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  const int *values = LOGICAL_RO(x);
  uint8_t *bits = scratch((XLENGTH(x) + 7) / 8, 1);
  describe(schema, array, "b", XLENGTH(x), 2);
  array->buffers[1] = bits;
  for (R_xlen_t i = 0; i < array->length; i++) {
    if (values[i] == NA_LOGICAL) set_null(array, i);
    bits[i / 8] |= (values[i] != 0) << i % 8;
  }
}

static void from_strings(SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  describe(schema, array, "U", XLENGTH(x), 3);
  int64_t *offsets = scratch(array->length + 1, sizeof *offsets);
  for (R_xlen_t i = 0; i < array->length; i++) {
    if (STRING_ELT(x, i) == NA_STRING) set_null(array, i);
    offsets[i + 1] = offsets[i] + strlen(to_utf8(STRING_ELT(x, i)));
  }
  char *text = scratch(offsets[array->length], 1);
  for (R_xlen_t i = 0; i < array->length; i++) {
    memcpy(text + offsets[i], to_utf8(STRING_ELT(x, i)), offsets[i + 1] - offsets[i]);
  }
  array->buffers[1] = offsets;
  array->buffers[2] = text;
}

static int from_factor(SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  SEXP levels = Rf_getAttrib(x, R_LevelsSymbol);
  if (!Rf_isString(levels)) return 0;
  from_integers(x, schema, array);
  const int *codes = array->buffers[1];
  int *indices = scratch(array->length, sizeof *indices);
  for (R_xlen_t i = 0; i < array->length; i++) indices[i] = codes[i] == NA_INTEGER ? 0 : codes[i] - 1;
  array->buffers[1] = indices;
  schema->dictionary = scratch(1, sizeof *schema);
  array->dictionary = scratch(1, sizeof *array);
  from_strings(levels, schema->dictionary, array->dictionary);
  return 1;
}

/* A double holds a present-day date to a quarter of a microsecond, so rounding to
 * microseconds recovers the stamp as it was written. */
int64_t to_microseconds(double seconds) {
  double whole = floor(seconds);
  return (int64_t)whole * 1000000 + llround((seconds - whole) * 1e6);
}

static void from_times(SEXP x, const char *format, double seconds_each, struct ArrowSchema *schema,
                       struct ArrowArray *array) {
  const double farthest = 9e12; /* seconds; the reach of 64 bits of microseconds */
  const double *values = REAL_RO(PROTECT(Rf_coerceVector(x, REALSXP)));
  describe(schema, array, format, XLENGTH(x), 2);
  int64_t *ticks = scratch(array->length, sizeof *ticks);
  array->buffers[1] = ticks;
  for (R_xlen_t i = 0; i < array->length; i++) {
    double seconds = values[i] * seconds_each;
    if (fabs(seconds) < farthest) {
      ticks[i] = to_microseconds(seconds);
    } else {
      set_null(array, i);
    }
  }
  UNPROTECT(1);
}

static int from_difftime(SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  static const struct {
    const char *name;
    double seconds;
  } units[] = {{"secs", 1}, {"mins", 60}, {"hours", 3600}, {"days", 86400}, {"weeks", 604800}};
  for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
    if (strcmp(text_attribute(x, "units"), units[i].name) != 0) continue;
    from_times(x, "tDu", units[i].seconds, schema, array);
    return 1;
  }
  return 0;
}

static int from_vector(request *r, SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  if (Rf_isFactor(x)) return from_factor(x, schema, array);
  if (Rf_isNumeric(x) && Rf_inherits(x, "difftime")) return from_difftime(x, schema, array);
  if (Rf_isNumeric(x) && Rf_inherits(x, "POSIXct")) {
    from_times(x, printed("tsu:%s", zone_of(r, x)), 1, schema, array);
  } else if (Rf_isNumeric(x) && Rf_inherits(x, "Date")) {
    from_times(x, "tsu:", 86400, schema, array);
  } else if (TYPEOF(x) == REALSXP) {
    from_doubles(x, schema, array);
  } else if (TYPEOF(x) == INTSXP) {
    from_integers(x, schema, array);
  } else if (TYPEOF(x) == LGLSXP) {
    from_logicals(x, schema, array);
  } else if (TYPEOF(x) == STRSXP) {
    from_strings(x, schema, array);
  } else {
    return 0;
  }
  return 1;
}

static SEXP without_posixlt(request *r, SEXP x) {
  return Rf_inherits(x, "POSIXlt") ? keep(r, call_r("as.POSIXct", x)) : x;
}

int to_column(request *r, SEXP x, struct ArrowSchema *schema, struct ArrowArray *array) {
  return from_vector(r, without_posixlt(r, x), schema, array);
}

void to_table(request *r, SEXP columns, struct ArrowSchema *schema, struct ArrowArray *array) {
  R_xlen_t n = XLENGTH(columns);
  SEXP names = Rf_getAttrib(columns, R_NamesSymbol);
  if (n > 0 && Rf_isNull(names)) reject(r, "the columns of a list must have names");
  int frame = Rf_inherits(columns, "data.frame");
  describe(schema, array, "+s", frame ? Rf_xlength(Rf_getAttrib(columns, R_RowNamesSymbol)) : 0, 1);
  struct ArrowSchema *fields = scratch(n, sizeof *fields);
  struct ArrowArray *children = scratch(n, sizeof *children);
  schema->children = scratch(n, sizeof(void *));
  array->children = scratch(n, sizeof(void *));
  schema->n_children = array->n_children = n;
  for (R_xlen_t k = 0; k < n; k++) {
    SEXP column = without_posixlt(r, VECTOR_ELT(columns, k));
    const char *name = to_utf8(STRING_ELT(names, k));
    if (!frame && k == 0) array->length = Rf_xlength(column);
    int fits = Rf_xlength(column) == array->length;
    if (!frame && !fits) {
      reject(r, printed("the columns differ in length: the first has %.0f values and %s has %.0f",
                        (double)array->length, name, (double)Rf_xlength(column)));
    }
    /* A list or matrix column becomes an empty struct, which is an error only if it is read. */
    if (!fits || !from_vector(r, column, &fields[k], &children[k])) {
      describe(&fields[k], &children[k], "+s", array->length, 1);
    }
    fields[k].name = name;
    schema->children[k] = &fields[k];
    array->children[k] = &children[k];
  }
}
