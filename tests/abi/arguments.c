/* Null, released and ill-formed arguments. */
#include "harness.h"

TEST(null_arguments_are_refused) {
  punctum_result result;
  punctum_error error;
  punctum_job job = {0};
  refuse(PUNCTUM_INVALID, "NULL", NULL, NULL, NULL, 0);
  refuse(PUNCTUM_INVALID, "inputs is NULL", "loglik", NULL, NULL, 2);
  refuse(PUNCTUM_INVALID, "decay is required", "exponential", NULL, NULL, 0);
  check_failure(punctum_call("box", "{}", NULL, 0, NULL, NULL, &error), PUNCTUM_INVALID, "NULL", NULL, &error);
  check_failure(punctum_describe(NULL, &error), PUNCTUM_INVALID, "NULL", NULL, &error);
  check_failure(punctum_start("box", "{}", NULL, 0, NULL, &result, &error), PUNCTUM_INVALID, "job", &result,
                &error);
  check_failure(punctum_start("box", "{}", NULL, 0, &job, NULL, &error), PUNCTUM_INVALID, "NULL", NULL, &error);
  check_failure(punctum_wait(NULL, 0, &result, &error), PUNCTUM_INVALID, "pending", &result, &error);
  check_failure(punctum_wait(&job, -1, &result, &error), PUNCTUM_INVALID, "pending", &result, &error);
}

TEST(optional_arguments_may_be_null) {
  punctum_result result;
  CHECK(punctum_call("nothing", NULL, NULL, 0, NULL, &result, NULL) == PUNCTUM_INVALID);
  CHECK(punctum_call(NULL, NULL, NULL, 0, NULL, NULL, NULL) == PUNCTUM_INVALID);
  CHECK(punctum_describe(&result, NULL) == PUNCTUM_OK);
  CHECK(strstr(punctum_find_value(&result, "operations")->text, "\"name\":\"fit_hawkes\""));
  CHECK(!punctum_find_value(&result, NULL) && !punctum_find_table(&result, NULL));
  CHECK(!punctum_find_value(NULL, "a") && !punctum_find_table(NULL, "a") && !punctum_find_column(NULL, "a"));
  result.release(&result);
  int64_t done = 1, total = 1;
  punctum_cancel(NULL);
  punctum_progress(NULL, &done, &total);
  punctum_progress(&(punctum_job){0}, NULL, NULL);
  CHECK(done == 0 && total == 0);
}

TEST(an_input_has_a_name_and_one_form) {
  batch b;
  init_batch(&b);
  punctum_result model = make_model("null");
  punctum_input good = lend("events", &b.whole), both = good, twice[] = {good, good};
  both.model = &model.model;
  refuse_events(PUNCTUM_INVALID, "no name", lend(NULL, &b.whole));
  refuse_events(PUNCTUM_INVALID, "exactly one", (punctum_input){.name = "events"});
  refuse_events(PUNCTUM_INVALID, "exactly one", (punctum_input){.name = "events", .array = good.array});
  refuse_events(PUNCTUM_INVALID, "exactly one", (punctum_input){.name = "events", .schema = good.schema});
  refuse_events(PUNCTUM_INVALID, "exactly one", both);
  refuse_events(PUNCTUM_INVALID, "did you mean \"events\"", lend("event", &b.whole));
  refuse_events(PUNCTUM_INVALID, "not a model", (punctum_input){.name = "events", .model = &model.model});
  refuse(PUNCTUM_INVALID, "twice", "fit_hawkes", NULL, twice, 2);
  good.name = "model";
  refuse(PUNCTUM_INVALID, "not a table", "describe_model", NULL, &good, 1);
  model.release(&model);
}

TEST(released_inputs_are_refused) {
  batch b;
  init_batch(&b);
  b.whole.schema.release = NULL;
  refuse_events(PUNCTUM_INVALID, "released", lend("events", &b.whole));
  init_batch(&b);
  b.whole.array.release = NULL;
  refuse_events(PUNCTUM_INVALID, "released", lend("events", &b.whole));
  refuse_events(PUNCTUM_INVALID, "released",
                (punctum_input){.name = "events", .stream = &(struct ArrowArrayStream){0}});
  punctum_result model = make_model("null");
  punctum_input input = {.name = "model", .model = &model.model};
  model.model.tables[0].array.release(&model.model.tables[0].array);
  refuse(PUNCTUM_INVALID, "released", "describe_model", NULL, &input, 1);
  model.release(&model);
  refuse(PUNCTUM_INVALID, "released", "describe_model", NULL, &input, 1);
}

TEST(a_damaged_model_is_refused) {
  punctum_result made = make_model("null");
  punctum_model model = made.model;
  punctum_input input = {.name = "model", .model = &model};
  const char *specs[] = {"", "{", "[]", "null", "{}"};
  for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
    model.spec = specs[i];
    refuse(PUNCTUM_INVALID, "model", "describe_model", NULL, &input, 1);
  }
  model = (punctum_model){.spec = made.model.spec};
  refuse(PUNCTUM_INVALID, "model", "describe_model", NULL, &input, 1);
  model.n_tables = 1;
  refuse(PUNCTUM_INVALID, "no model", "describe_model", NULL, &input, 1);
  made.release(&made);
}

TEST(bad_json_is_refused) {
  const char *cases[][2] = {
      {"{", "JSON object"},
      {"[1]", "JSON object"},
      {"{width: 1}", "JSON object"},
      {"{\"width\": NaN}", "JSON object"},
      {"{\"width\": 0,5}", "JSON object"},
      {"{\"width\": 1} {}", "nothing after"},
      {"{\"width\": 1e999}", "finite"},
      {"{\"width\": \"1\"}", "width: must be a finite number"},
      {"{\"widht\": 1}", "did you mean \"width\""},
      {"null", "width is required"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    refuse(PUNCTUM_INVALID, cases[i][1], "box", cases[i][0], NULL, 0);
  }
  static char deep[100000] = "{\"decay\":";
  memset(deep + strlen(deep), '[', sizeof deep - strlen(deep) - 1);
  refuse(PUNCTUM_INVALID, "JSON object", "exponential", deep, NULL, 0);
  refuse(PUNCTUM_INVALID, "did you mean \"simulate\"", "simulat", NULL, NULL, 0);
}

/* JSON decoders replace such bytes, which would name another file. */
TEST(options_must_be_utf8) { refuse(PUNCTUM_INVALID, "UTF-8", "load", "{\"path\": \"caf\xe9\"}", NULL, 0); }

TEST(a_shortened_message_ends_on_a_whole_character) {
  for (int shift = 0; shift < 3; shift++) {
    char name[3000] = "";
    memset(name, 'x', shift);
    for (int i = 0; i < 900; i++) strcat(name, "\xe2\x82\xac");
    punctum_result result;
    punctum_error error;
    CHECK(punctum_call("box", NULL, &(punctum_input){.name = name}, 1, NULL, &result, &error) == PUNCTUM_INVALID);
    CHECK(error.message[strlen(error.message) - 1] == '\xac');
    error.release(&error);
  }
}

TEST(a_matrix_travels_flat_with_its_shape) {
  const double decays[] = {1, 2, 3, 4};
  column c;
  init_column(&c, NULL, "g", 4, decays);
  punctum_input input = lend("decay", &c);
  refuse(PUNCTUM_INVALID, "product is 4", "exponential", "{\"decay\": {\"shape\": [2, 3]}}", &input, 1);
  punctum_result flat = succeed("exponential", "{\"decay\": {\"shape\": [2, 2]}}", &input, 1);
  input = (punctum_input){.name = "model", .model = &flat.model};
  punctum_result described = succeed("describe_model", NULL, &input, 1);
  const punctum_table *decay = punctum_find_table(&described, "decay");
  CHECK(decay->rank == 2 && decay->shape[0] == 2 && decay->shape[1] == 2);
  CHECK(memcmp(decay->array.children[0]->buffers[1], decays, sizeof decays) == 0);
  described.release(&described);
  flat.release(&flat);
}

TEST(files_and_sizes_have_their_own_status) {
  refuse(PUNCTUM_IO, "absent.punctum", "load", "{\"path\": \"absent.punctum\"}", NULL, 0);
  punctum_result model = make_model("null");
  punctum_input input = {.name = "model", .model = &model.model};
  refuse(PUNCTUM_LIMIT, "max_events", "simulate", "{\"end\": 1e12}", &input, 1);
  model.release(&model);
}

TEST(the_version_is_the_headers) { CHECK(strcmp(punctum_version(), PUNCTUM_VERSION) == 0); }
