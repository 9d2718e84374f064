/* Copies a result into plain R values. */
#include "glue.h"

#include <limits.h>
#include <stdio.h>
#include <time.h>

static int bit(const void *bits, int64_t i) { return ((const uint8_t *)bits)[i / 8] >> i % 8 & 1; }

static int is_null(const struct ArrowArray *array, int64_t row) {
  return array->null_count != 0 && array->buffers[0] && !bit(array->buffers[0], row);
}

static void make_dates(SEXP seconds, const char *zone) {
  set_classes(seconds, "POSIXct", "POSIXt");
  set_text_attribute(seconds, "tzone", zone);
}

/* Gives the narrowest type that is exact: integer, double, or the bit64 package's integer64. */
static SEXP from_int64(const struct ArrowArray *array) {
  const int64_t *values = array->buffers[1], exact = (int64_t)EXACT_LIMIT;
  int small = 1, huge = 0;
  for (int64_t i = 0; i < array->length; i++) {
    if (is_null(array, i)) continue;
    small &= values[i] >= -INT_MAX && values[i] <= INT_MAX;
    huge |= values[i] < -exact || values[i] > exact;
  }
  SEXP x = PROTECT(Rf_allocVector(small ? INTSXP : REALSXP, array->length));
  for (int64_t i = 0; i < array->length; i++) {
    if (small) {
      INTEGER(x)[i] = is_null(array, i) ? NA_INTEGER : (int)values[i];
    } else if (huge) {
      memcpy(&REAL(x)[i], is_null(array, i) ? &(int64_t){INT64_MIN} : &values[i], sizeof(double));
    } else {
      REAL(x)[i] = is_null(array, i) ? NA_REAL : (double)values[i];
    }
  }
  if (huge) set_classes(x, "integer64", NULL);
  UNPROTECT(1);
  return x;
}

static SEXP from_int32(const struct ArrowArray *array, int shift) {
  const int32_t *values = array->buffers[1];
  SEXP x = Rf_allocVector(INTSXP, array->length);
  int *out = INTEGER(x);
  for (int64_t i = 0; i < array->length; i++) out[i] = is_null(array, i) ? NA_INTEGER : values[i] + shift;
  return x;
}

static SEXP from_float64(const struct ArrowArray *array) {
  const double *values = array->buffers[1];
  SEXP x = Rf_allocVector(REALSXP, array->length);
  double *out = REAL(x);
  for (int64_t i = 0; i < array->length; i++) out[i] = is_null(array, i) ? NA_REAL : values[i];
  return x;
}

static SEXP from_bool(const struct ArrowArray *array) {
  SEXP x = Rf_allocVector(LGLSXP, array->length);
  int *out = LOGICAL(x);
  for (int64_t i = 0; i < array->length; i++) out[i] = is_null(array, i) ? NA_LOGICAL : bit(array->buffers[1], i);
  return x;
}

static SEXP from_dictionary(const struct ArrowArray *array) {
  const struct ArrowArray *dictionary = array->dictionary;
  const int32_t *offsets = dictionary->buffers[1];
  const char *text = dictionary->buffers[2];
  SEXP x = PROTECT(from_int32(array, 1));
  SEXP levels = PROTECT(Rf_allocVector(STRSXP, dictionary->length));
  for (int64_t i = 0; i < dictionary->length; i++) {
    int length = offsets[i + 1] - offsets[i];
    if (length > 0) SET_STRING_ELT(levels, i, Rf_mkCharLenCE(text + offsets[i], length, CE_UTF8));
  }
  Rf_setAttrib(x, R_LevelsSymbol, levels);
  set_classes(x, "factor", NULL);
  UNPROTECT(2);
  return x;
}

/* format is "ts", a letter for the unit, a colon and the zone. */
static SEXP from_timestamps(const request *r, const char *format, const struct ArrowArray *array) {
  const int64_t *ticks = array->buffers[1];
  int64_t per_second = format[2] == 'n' ? 1000000000 : format[2] == 'u' ? 1000000 : format[2] == 'm' ? 1000 : 1;
  SEXP x = PROTECT(Rf_allocVector(REALSXP, array->length));
  double *out = REAL(x);
  for (int64_t i = 0; i < array->length; i++) {
    double seconds = (double)(ticks[i] / per_second) + (double)(ticks[i] % per_second) / (double)per_second;
    out[i] = is_null(array, i) ? NA_REAL : seconds;
  }
  make_dates(x, tzone_for(r, format + 4));
  UNPROTECT(1);
  return x;
}

static SEXP from_column(const request *r, const struct ArrowSchema *schema, const struct ArrowArray *array) {
  if (schema->dictionary) return from_dictionary(array);
  if (strcmp(schema->format, "g") == 0) return from_float64(array);
  if (strcmp(schema->format, "i") == 0) return from_int32(array, 0);
  if (strcmp(schema->format, "l") == 0) return from_int64(array);
  if (strcmp(schema->format, "b") == 0) return from_bool(array);
  if (strncmp(schema->format, "ts", 2) == 0) return from_timestamps(r, schema->format, array);
  fail(PUNCTUM_INTERNAL, printed("the result has a column of the unknown type %s", schema->format));
}

static SEXP named_list(R_xlen_t n) {
  SEXP list = PROTECT(Rf_allocVector(VECSXP, n));
  Rf_setAttrib(list, R_NamesSymbol, PROTECT(Rf_allocVector(STRSXP, n)));
  UNPROTECT(2);
  return list;
}

static void set_element(SEXP list, R_xlen_t i, const char *name, SEXP value) {
  SET_VECTOR_ELT(list, i, value);
  SEXP text = PROTECT(Rf_mkCharCE(name, CE_UTF8));
  SET_STRING_ELT(Rf_getAttrib(list, R_NamesSymbol), i, text);
  UNPROTECT(1);
}

static void make_frame(SEXP columns, int64_t length) {
  SEXP rows = PROTECT(Rf_allocVector(INTSXP, length ? 2 : 0));
  if (length) { /* R's short form of the row names 1 to n */
    INTEGER(rows)[0] = NA_INTEGER;
    INTEGER(rows)[1] = -(int)length;
  }
  Rf_setAttrib(columns, R_RowNamesSymbol, rows);
  set_classes(columns, "data.frame", NULL);
  UNPROTECT(1);
}

SEXP from_frame(const request *r, const punctum_table *table) {
  SEXP frame = PROTECT(named_list(table->schema.n_children));
  for (int64_t k = 0; k < table->schema.n_children; k++) {
    const struct ArrowSchema *field = table->schema.children[k];
    set_element(frame, k, field->name, from_column(r, field, table->array.children[k]));
  }
  make_frame(frame, table->array.length);
  UNPROTECT(1);
  return frame;
}

SEXP from_buffer(const char *format, const void *values, size_t length) {
  const void *buffers[] = {NULL, values};
  struct ArrowArray array = {.length = (int64_t)length, .buffers = buffers};
  return from_column(NULL, &(struct ArrowSchema){.format = format}, &array);
}

SEXP from_buffers(const buffer *columns, int n_columns, size_t rows) {
  SEXP frame = PROTECT(named_list(n_columns));
  for (int k = 0; k < n_columns; k++) {
    set_element(frame, k, columns[k].name, from_buffer(columns[k].format, columns[k].values, rows));
  }
  make_frame(frame, (int64_t)rows);
  UNPROTECT(1);
  return frame;
}

static SEXP from_table(const request *r, const punctum_table *table) {
  if (table->rank == 0) return from_frame(r, table);
  SEXP flat = from_column(r, table->schema.children[0], table->array.children[0]);
  if (table->rank == 1) return flat;
  PROTECT(flat);
  SEXP x = PROTECT(Rf_duplicate(flat)), dim = PROTECT(Rf_allocVector(INTSXP, table->rank));
  for (int axis = 0; axis < table->rank; axis++) INTEGER(dim)[axis] = (int)table->shape[axis];
  if (TYPEOF(x) == REALSXP) {
    reorder(REAL(flat), REAL(x), sizeof(double), (int)table->rank, INTEGER(dim), 0);
  } else {
    reorder(INTEGER(flat), INTEGER(x), sizeof(int), (int)table->rank, INTEGER(dim), 0);
  }
  Rf_setAttrib(x, R_DimSymbol, dim);
  UNPROTECT(3);
  return x;
}

/* The zone of the result's columns of dates, or NULL if it has none. */
static const char *zone_of_columns(const punctum_result *result) {
  for (size_t i = 0; i < result->n_tables; i++) {
    const struct ArrowSchema *schema = &result->tables[i].schema;
    for (int64_t k = 0; k < schema->n_children; k++) {
      if (strncmp(schema->children[k]->format, "ts", 2) == 0) return schema->children[k]->format + 4;
    }
  }
  return NULL;
}

/* A single date carries only an offset, so it takes the first zone of the call that agrees. */
static void choose_zone(const request *r, SEXP date, int offset) {
  for (const zone_list *seen = r->zones; seen; seen = seen->next) {
    make_dates(date, seen->name);
    if (utc_offset(date) == offset) return;
  }
  make_dates(date, "UTC");
}

static SEXP from_iso_date(const request *r, const char *text, const char *column_zone) {
  struct tm t = {0};
  int length = 0, hours = 0, minutes = 0;
  sscanf(text, "%d-%d-%dT%d:%d:%d%n", &t.tm_year, &t.tm_mon, &t.tm_mday, &t.tm_hour, &t.tm_min, &t.tm_sec, &length);
  t.tm_year -= 1900;
  t.tm_mon -= 1;
  char *zone = (char *)text + length;
  double fraction = *zone == '.' ? R_strtod(zone, &zone) : 0;
  if (*zone) sscanf(zone + 1, "%d:%d", &hours, &minutes);
  int offset = (*zone == '-' ? -60 : 60) * (60 * hours + minutes);
  SEXP x = PROTECT(Rf_ScalarReal((double)(timegm(&t) - offset) + fraction));
  if (*zone && !column_zone) {
    choose_zone(r, x, offset);
  } else {
    make_dates(x, *zone ? tzone_for(r, column_zone) : "UTC");
  }
  UNPROTECT(1);
  return x;
}

static SEXP from_value(const request *r, const punctum_value *value, const char *column_zone) {
  switch (value->kind) {
  case PUNCTUM_BOOL: return Rf_ScalarLogical(value->integer != 0);
  case PUNCTUM_INTEGER: return from_buffer("l", &value->integer, 1);
  case PUNCTUM_NUMBER: return Rf_ScalarReal(value->number);
  case PUNCTUM_DATE: return from_iso_date(r, value->text, column_zone);
  default: return from_utf8(value->text);
  }
}

static SEXP from_model(const request *r, const punctum_model *model) {
  SEXP x = PROTECT(named_list(2));
  set_element(x, 0, "spec", from_utf8(model->spec));
  set_element(x, 1, "tables", named_list(model->n_tables));
  for (size_t i = 0; i < model->n_tables; i++) {
    set_element(VECTOR_ELT(x, 1), i, model->tables[i].name, from_frame(r, &model->tables[i]));
  }
  set_classes(x, "punctum_model", NULL);
  UNPROTECT(1);
  return x;
}

static void set_warnings(SEXP x, const punctum_result *result) {
  SEXP warnings = PROTECT(Rf_allocVector(STRSXP, result->n_warnings));
  for (size_t i = 0; i < result->n_warnings; i++) SET_STRING_ELT(warnings, i, Rf_mkCharCE(result->warnings[i], CE_UTF8));
  Rf_setAttrib(x, Rf_install("warnings"), warnings);
  UNPROTECT(1);
}

SEXP from_result(const request *r, const punctum_result *result) {
  SEXP x = PROTECT(named_list(result->n_values + result->n_tables + (result->model.spec != NULL)));
  const char *column_zone = zone_of_columns(result);
  R_xlen_t n = 0;
  for (size_t i = 0; i < result->n_values; i++) {
    set_element(x, n++, result->values[i].name, from_value(r, &result->values[i], column_zone));
  }
  for (size_t i = 0; i < result->n_tables; i++) {
    set_element(x, n++, result->tables[i].name, from_table(r, &result->tables[i]));
  }
  if (result->model.spec) set_element(x, n, "model", from_model(r, &result->model));
  if (result->n_tables && result->tables[0].rank == 0) set_text_attribute(x, "main", result->tables[0].name);
  if (result->n_warnings) set_warnings(x, result);
  set_text_attribute(x, "summary", result->summary);
  set_text_attribute(x, "operation", r->operation);
  set_classes(x, printed("punctum_%s", r->operation), "punctum_result");
  UNPROTECT(1);
  return x;
}
