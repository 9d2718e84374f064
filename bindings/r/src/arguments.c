/* Turns each argument into an option or an input, by the kind that the registry gives it. */
#include "glue.h"

void reject(const request *r, const char *message) {
  fail(PUNCTUM_INVALID, printed("%s: %s: %s", r->operation, r->parameter, message));
}

void refuse(const request *r, const char *expected, SEXP value) {
  SEXP description = PROTECT(call_r("describe_value", value));
  reject(r, printed("must be %s, not %s", expected, to_utf8(Rf_asChar(description))));
}

SEXP keep(request *r, SEXP x) {
  SETCDR(r->kept, Rf_cons(x, CDR(r->kept)));
  return x;
}

static punctum_input *add_input(request *r) {
  r->inputs[r->n_inputs].name = r->parameter;
  return &r->inputs[r->n_inputs++];
}

static punctum_table *add_arrow(request *r) {
  punctum_table *table = scratch(1, sizeof *table);
  punctum_input *input = add_input(r);
  input->schema = &table->schema;
  input->array = &table->array;
  return table;
}

static void add_column(request *r, SEXP value, const char *expected) {
  punctum_table *column = add_arrow(r);
  if (!to_column(r, value, &column->schema, &column->array)) refuse(r, expected, value);
}

/* The library checks that the value is of the right kind. */
static void add_scalar(request *r, SEXP value) {
  append_key(r, r->parameter);
  if (!append_scalar(r, value)) refuse(r, "one plain value", value);
}

static void add_time(request *r, SEXP value) {
  append_key(r, r->parameter);
  if (!append_date(r, value) && !append_scalar(r, value)) refuse(r, "one number or date", value);
}

static void add_path(request *r, SEXP value) {
  if (!Rf_isString(value) || XLENGTH(value) != 1 || STRING_ELT(value, 0) == NA_STRING) {
    refuse(r, "one file name", value);
  }
  append_key(r, r->parameter);
  append_text(r, R_ExpandFileName(to_utf8(STRING_ELT(value, 0))));
}

static void add_mapping(request *r, SEXP value) {
  const char *expected = "a named vector such as c(t = \"time\")";
  if (!Rf_isVector(value)) refuse(r, expected, value);
  SEXP names = keep(r, Rf_getAttrib(value, R_NamesSymbol));
  SEXP items = keep(r, Rf_coerceVector(value, VECSXP));
  if (Rf_xlength(names) != XLENGTH(items)) refuse(r, expected, value);
  append_key(r, r->parameter);
  append(r, "{");
  for (R_xlen_t i = 0; i < XLENGTH(items); i++) {
    SEXP item = VECTOR_ELT(items, i);
    append_key(r, to_utf8(STRING_ELT(names, i)));
    if (Rf_isNull(item) || (Rf_isVectorAtomic(item) && XLENGTH(item) == 1 && Rf_asChar(item) == NA_STRING)) {
      append(r, "null");
    } else if (!append_scalar(r, item)) {
      refuse(r, expected, value);
    }
  }
  append(r, "}");
}

/* R has no scalars: a number stands alone unless I() or a dim makes it a list of one. */
static int is_bare_number(SEXP value) {
  return Rf_isNumeric(value) && XLENGTH(value) == 1 && !Rf_isObject(value) && !Rf_isArray(value);
}

static void add_vector(request *r, SEXP value) {
  if (is_bare_number(value)) {
    add_scalar(r, value);
  } else {
    add_column(r, value, "a vector of numbers, dates or text");
  }
}

/* Arrays are read by position, so names in another order would put values on the wrong nodes. */
static void check_labels(request *r, SEXP value) {
  if (!r->nodes || Rf_isNull(Rf_getAttrib(value, Rf_isArray(value) ? R_DimNamesSymbol : R_NamesSymbol))) return;
  SEXP labels = is_bare_number(r->nodes) ? R_NilValue : r->nodes;
  if (Rf_asLogical(call_r("in_node_order", Rf_list2(value, labels)))) return;
  reject(r, "its names are not in the order of the nodes, which are sorted by bytes unless nodes lists them; "
            "reorder it, unname() it, or pass its names as nodes");
}

static void add_array(request *r, SEXP value) {
  const char *expected = "a numeric vector, matrix or array";
  if (Rf_isS4(value)) reject(r, "must be a plain matrix; use as.matrix(), or pass a sparse one as a table of edges");
  if (!Rf_isNumeric(value)) refuse(r, expected, value);
  if (is_bare_number(value)) {
    add_scalar(r, value);
    return;
  }
  check_labels(r, value);
  SEXP dim = Rf_getAttrib(value, R_DimSymbol);
  if (Rf_length(dim) > 1) {
    append_key(r, r->parameter);
    for (int axis = 0; axis < Rf_length(dim); axis++) {
      append(r, printed("%s%d", axis ? "," : "{\"shape\":[", INTEGER(dim)[axis]));
    }
    append(r, "]}");
    SEXP numbers = keep(r, Rf_coerceVector(value, REALSXP));
    value = keep(r, Rf_allocVector(REALSXP, XLENGTH(numbers)));
    reorder(REAL_RO(numbers), REAL(value), sizeof(double), Rf_length(dim), INTEGER(dim), 1);
    Rf_copyMostAttrib(numbers, value);
  }
  add_column(r, value, expected);
}

/* Only the class says what an external pointer points to, so a bare one is refused. */
static int is_stream(SEXP value) { return TYPEOF(value) == EXTPTRSXP && Rf_inherits(value, "nanoarrow_array_stream"); }

/* The values of these are measurements or counts, not times. */
static int is_series(SEXP value) {
  return Rf_inherits(value, "ts") || Rf_inherits(value, "zoo") || Rf_inherits(value, "xts") ||
         Rf_inherits(value, "table") || Rf_length(Rf_getAttrib(value, R_DimSymbol)) > 1;
}

static void add_table(request *r, SEXP value) {
  const char *expected = "a data frame, a list of columns, a vector of times or an Arrow stream";
  if (Rf_inherits(value, "punctum_result")) value = call_r("main_table", value);
  if (Rf_inherits(value, "punctum_stream")) value = call_r("use_up_stream", value);
  if (Rf_inherits(value, "ArrowObject")) value = call_r("export_stream", value);
  keep(r, value);
  if (is_stream(value)) {
    if (!R_ExternalPtrAddr(value)) reject(r, "the stream is no longer valid; a stream cannot be saved and restored");
    add_input(r)->stream = R_ExternalPtrAddr(value);
  } else if (is_series(value)) {
    refuse(r, "a data frame or a vector of times, such as c(time(x)) for a series", value);
  } else if (Rf_inherits(value, "punctum_model")) {
    refuse(r, expected, value);
  } else if (TYPEOF(value) == VECSXP && !Rf_inherits(value, "POSIXlt")) {
    punctum_table *table = add_arrow(r);
    to_table(r, value, &table->schema, &table->array);
  } else {
    add_column(r, value, expected);
  }
}

static void add_model(request *r, SEXP value) {
  SEXP source = Rf_inherits(value, "punctum_result") ? element(value, "model") : value;
  if (!Rf_inherits(source, "punctum_model")) refuse(r, "a model, kernel or fit made by punctum", value);
  SEXP spec = element(source, "spec"), tables = element(source, "tables");
  SEXP names = TYPEOF(tables) == VECSXP ? Rf_getAttrib(tables, R_NamesSymbol) : R_NilValue;
  if (!Rf_isString(spec) || XLENGTH(spec) != 1 || Rf_xlength(names) != Rf_xlength(tables)) {
    reject(r, "the model is damaged");
  }
  punctum_model *model = scratch(1, sizeof *model);
  model->spec = to_utf8(STRING_ELT(spec, 0));
  model->n_tables = Rf_xlength(tables);
  model->tables = scratch(model->n_tables, sizeof *model->tables);
  for (size_t i = 0; i < model->n_tables; i++) {
    if (TYPEOF(VECTOR_ELT(tables, i)) != VECSXP) reject(r, "the model is damaged");
    model->tables[i].name = to_utf8(STRING_ELT(names, i));
    to_table(r, VECTOR_ELT(tables, i), &model->tables[i].schema, &model->tables[i].array);
  }
  add_input(r)->model = model;
}

/* plain_arguments has already turned lists of ranges and spatstat's objects into arrays and tables. */
static void add_any(request *r, SEXP value) {
  int fitted = Rf_inherits(value, "punctum_result") && !Rf_isNull(element(value, "model"));
  if (fitted || Rf_inherits(value, "punctum_model")) {
    add_model(r, value);
  } else if (TYPEOF(value) == VECSXP || is_stream(value) || Rf_inherits(value, "ArrowObject")) {
    add_table(r, value);
  } else if ((Rf_isString(value) || Rf_isFactor(value)) && XLENGTH(value) == 1) {
    add_scalar(r, value);
  } else if (Rf_isNumeric(value)) {
    add_array(r, value);
  } else {
    refuse(r, "a name, a number, a numeric vector or matrix, a table or a model", value);
  }
}

static void add(request *r, const char *kind, SEXP value) {
  static const struct {
    const char *kind;
    void (*add)(request *, SEXP);
  } adders[] = {{"model", add_model},   {"table", add_table},     {"time", add_time}, {"array", add_array},
                {"vector", add_vector}, {"mapping", add_mapping}, {"path", add_path}, {"any", add_any}};
  for (size_t i = 0; i < sizeof adders / sizeof *adders; i++) {
    if (strcmp(kind, adders[i].kind) != 0) continue;
    adders[i].add(r, value);
    return;
  }
  add_scalar(r, value);
}

int has_parameter(SEXP kinds, const char *name) {
  SEXP names = Rf_getAttrib(kinds, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return 1;
  }
  return 0;
}

/* arguments has a value for each of the kinds, and then whatever fell into the dots. */
void read_arguments(request *r, SEXP kinds, SEXP arguments, double seed) {
  SEXP names = Rf_getAttrib(arguments, R_NamesSymbol);
  r->inputs = scratch(XLENGTH(kinds), sizeof *r->inputs);
  if (has_parameter(kinds, "nodes")) r->nodes = element(arguments, "nodes");
  append(r, "{");
  for (R_xlen_t i = 0; i < XLENGTH(arguments); i++) {
    r->parameter = Rf_isNull(names) ? "" : to_utf8(STRING_ELT(names, i));
    if (!*r->parameter) {
      fail(PUNCTUM_INVALID, printed("%s: too many unnamed arguments; give the options by name", r->operation));
    } else if (i >= XLENGTH(kinds)) { /* the library will name the nearest option */
      append_key(r, r->parameter);
      append(r, "null");
    } else if (!Rf_isNull(VECTOR_ELT(arguments, i))) {
      add(r, CHAR(STRING_ELT(kinds, i)), VECTOR_ELT(arguments, i));
    }
  }
  if (seed >= 0) {
    append_key(r, "seed");
    append_number(r, seed);
  }
  append(r, "}");
}
