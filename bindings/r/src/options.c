/* Writes the options of a call as JSON. */
#include "glue.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void append(request *r, const char *text) {
  size_t length = strlen(text);
  if (r->length + length >= r->capacity) {
    r->capacity = 2 * (r->length + length) + 100;
    char *grown = scratch(r->capacity, 1);
    if (r->options) memcpy(grown, r->options, r->length);
    r->options = grown;
  }
  memcpy(r->options + r->length, text, length + 1);
  r->length += length;
}

void append_key(request *r, const char *name) {
  if (r->options[r->length - 1] != '{') append(r, ",");
  append_text(r, name);
  append(r, ":");
}

void append_text(request *r, const char *text) {
  int ascii = 1;
  append(r, "\"");
  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    char piece[8] = {(char)*c};
    if (*c < ' ' || *c == '"' || *c == '\\') snprintf(piece, sizeof piece, "\\u%04x", *c);
    append(r, piece);
    ascii &= *c < 0x80;
  }
  append(r, "\"");
  /* A JSON reader would replace the bad bytes, and so name another file or column. */
  if (!ascii && !Rf_asLogical(call_r("validUTF8", Rf_mkString(text)))) {
    reject(r, "is not valid text; convert it with iconv()");
  }
}

void append_number(request *r, double value) {
  char text[40];
  if (!isfinite(value)) reject(r, "must be finite, not NA, NaN or Inf");
  /* Digits alone are read as an exact integer, which a double this large is not. */
  snprintf(text, sizeof text, fabs(value) > EXACT_LIMIT ? "%.17e" : "%.17g", value);
  char *comma = strchr(text, ','); /* under a changed LC_NUMERIC */
  if (comma) *comma = '.';
  append(r, text);
}

static int is_missing(SEXP value) {
  if (Rf_isString(value)) return STRING_ELT(value, 0) == NA_STRING;
  return TYPEOF(value) != REALSXP && Rf_asInteger(value) == NA_INTEGER;
}

int append_scalar(request *r, SEXP value) {
  if (Rf_isFactor(value)) value = keep(r, call_r("factor_text", value));
  int type = TYPEOF(value);
  if ((type != LGLSXP && type != INTSXP && type != REALSXP && type != STRSXP) || XLENGTH(value) != 1) return 0;
  if (Rf_inherits(value, "Date") || Rf_inherits(value, "POSIXct") || Rf_inherits(value, "difftime")) return 0;
  if (is_missing(value)) reject(r, "must not be NA");
  if (type == STRSXP) {
    append_text(r, to_utf8(STRING_ELT(value, 0)));
  } else if (type == LGLSXP) {
    append(r, Rf_asLogical(value) ? "true" : "false");
  } else if (type == REALSXP && Rf_inherits(value, "integer64")) {
    int64_t integer;
    memcpy(&integer, REAL_RO(value), sizeof integer);
    if (integer == INT64_MIN) reject(r, "must not be NA");
    append(r, printed("%" PRId64, integer));
  } else {
    append_number(r, Rf_asReal(value));
  }
  return 1;
}

/* A Date has no zone, so it means midnight in the zone of the events. */
int append_date(request *r, SEXP value) {
  if (Rf_inherits(value, "POSIXlt")) value = keep(r, call_r("as.POSIXct", value));
  int zoned = Rf_inherits(value, "POSIXct");
  if (!(zoned || Rf_inherits(value, "Date")) || !Rf_isNumeric(value) || XLENGTH(value) != 1) return 0;
  if (zoned) zone_of(r, value);
  const double year_0 = -62167219200.0, year_10000 = 253402300800.0;
  double seconds = Rf_asReal(value) * (zoned ? 1 : 86400);
  if (!(seconds >= year_0 && seconds < year_10000)) reject(r, "must be a date in the years 0 to 9999, and not NA");
  int64_t ticks = to_microseconds(seconds), fraction = (ticks % 1000000 + 1000000) % 1000000;
  int offset = zoned ? utc_offset(value) : 0, minutes = abs(offset) / 60;
  const char *suffix = zoned ? printed("%c%02d:%02d", offset < 0 ? '-' : '+', minutes / 60, minutes % 60) : "";
  time_t whole = (time_t)((ticks - fraction) / 1000000 + offset);
  struct tm t;
  gmtime_r(&whole, &t);
  append(r, printed("\"%04d-%02d-%02dT%02d:%02d:%02d.%06d%s\"", t.tm_year + 1900, t.tm_mon + 1, t.tm_mday,
                    t.tm_hour, t.tm_min, t.tm_sec, (int)fraction, suffix));
  return 1;
}
