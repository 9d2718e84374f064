/* Memory, errors, text and attributes. */
#include "glue.h"

#include <langinfo.h>
#include <stdarg.h>
#include <stdio.h>

void *scratch(size_t count, size_t size) { return memset(R_alloc(count * size + 1, 1), 0, count * size + 1); }

const char *printed(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  va_end(arguments);
  char *text = scratch(size, 1);
  va_start(arguments, format);
  vsnprintf(text, size, format, arguments);
  va_end(arguments);
  return text;
}

SEXP call_r(const char *function, SEXP argument) {
  PROTECT(argument);
  SEXP package = PROTECT(Rf_mkString("punctum"));
  SEXP quoted = PROTECT(Rf_lang2(R_QuoteSymbol, argument));
  SEXP call = PROTECT(Rf_lang2(Rf_install(function), quoted));
  SEXP value = Rf_eval(call, R_FindNamespace(package));
  UNPROTECT(4);
  return value;
}

void fail(punctum_status status, const char *message) {
  static const char *const classes[] = {
      [PUNCTUM_INVALID] = "punctum_input_error", [PUNCTUM_LIMIT] = "punctum_limit_error",
      [PUNCTUM_IO] = "punctum_file_error",       [PUNCTUM_FORKED] = "punctum_fork_error",
      [PUNCTUM_INTERNAL] = "punctum_internal_error"};
  SEXP text = PROTECT(from_utf8(message));
  if (status <= PUNCTUM_INTERNAL && classes[status]) set_text_attribute(text, "kind", classes[status]);
  call_r("signal_failure", text);
  Rf_error("%s", message);
}

void fail_on(punctum_status status, punctum_error *error) {
  if (!error->release) return;
  const char *message = printed("%s", error->message);
  error->release(error);
  fail(status, message);
}

/* In the C locale R would turn each byte of UTF-8 text into an escape such as <c3>. */
static int needs_translation(SEXP text) {
  if (Rf_getCharCE(text) != CE_NATIVE) return Rf_getCharCE(text) == CE_LATIN1;
  const char *codeset = nl_langinfo(CODESET);
  return strcmp(codeset, "UTF-8") && strcmp(codeset, "ANSI_X3.4-1968") && strcmp(codeset, "US-ASCII");
}

const char *to_utf8(SEXP text) { return needs_translation(text) ? Rf_translateCharUTF8(text) : CHAR(text); }

SEXP from_utf8(const char *text) { return Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)); }

SEXP element(SEXP list, const char *name) {
  SEXP names = TYPEOF(list) == VECSXP ? Rf_getAttrib(list, R_NamesSymbol) : R_NilValue;
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
  }
  return R_NilValue;
}

const char *text_attribute(SEXP x, const char *name) {
  SEXP value = Rf_getAttrib(x, Rf_install(name));
  return Rf_isString(value) && XLENGTH(value) > 0 ? CHAR(STRING_ELT(value, 0)) : "";
}

void set_text_attribute(SEXP x, const char *name, const char *text) {
  SEXP value = PROTECT(from_utf8(text));
  Rf_setAttrib(x, Rf_install(name), value);
  UNPROTECT(1);
}

void set_classes(SEXP x, const char *first, const char *second) {
  SEXP classes = PROTECT(Rf_allocVector(STRSXP, second ? 2 : 1));
  SET_STRING_ELT(classes, 0, Rf_mkChar(first));
  if (second) SET_STRING_ELT(classes, 1, Rf_mkChar(second));
  Rf_classgets(x, classes);
  UNPROTECT(1);
}
