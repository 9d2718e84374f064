/* What a result owns, and how its parts are moved out. */
#include "harness.h"

static punctum_result simulated(void) {
  punctum_result model = make_model("[\"up\", \"down\"]");
  punctum_input input = {.name = "model", .model = &model.model};
  punctum_result events = succeed("simulate", "{\"end\": 100, \"seed\": 7}", &input, 1);
  model.release(&model);
  return events;
}

static void check_increasing(const struct ArrowArray *t) {
  const double *times = t->buffers[1];
  CHECK(t->length > 20 && t->offset == 0 && t->null_count == 0);
  for (int64_t i = 1; i < t->length; i++) CHECK(times[i - 1] < times[i] && times[i] <= 100);
}

TEST(a_result_has_the_documented_layout) {
  punctum_result events = simulated();
  const punctum_value *seed = punctum_find_value(&events, "seed");
  CHECK(seed->kind == PUNCTUM_INTEGER && seed->integer == 7 && seed->number == 7 && !seed->text);
  CHECK(punctum_find_value(&events, "truncated")->kind == PUNCTUM_BOOL);
  const punctum_table *table = punctum_find_table(&events, "events");
  CHECK(table == &events.tables[0] && table->rank == 0 && strcmp(table->schema.format, "+s") == 0);
  CHECK(table->array.length == punctum_find_value(&events, "n_events")->integer);
  check_increasing(punctum_find_column(table, "t"));
  const struct ArrowArray *labels = punctum_find_column(table, "node")->dictionary;
  CHECK(labels->length == 2 && memcmp(labels->buffers[2], "updown", 6) == 0);
  CHECK(!events.model.spec && !punctum_find_column(table, "x") && !punctum_find_table(&events, "seed"));
  events.release(&events);
  CHECK(!events.release && !punctum_find_table(&events, "events"));
}

TEST(a_moved_table_outlives_its_result) {
  punctum_result events = simulated();
  punctum_table kept = {.schema = events.tables[0].schema, .array = events.tables[0].array};
  events.tables[0].schema.release = NULL;
  events.tables[0].array.release = NULL;
  CHECK(!punctum_find_column(&events.tables[0], "t"));
  events.release(&events);
  check_increasing(punctum_find_column(&kept, "t"));
  punctum_input input = {.name = "events", .schema = &kept.schema, .array = &kept.array};
  punctum_result fit = succeed("fit_hawkes", NULL, &input, 1);
  CHECK(punctum_find_value(&fit, "n_events")->integer == kept.array.length);
  kept.schema.release(&kept.schema);
  kept.array.release(&kept.array);
  CHECK(!kept.schema.release && !kept.array.release);
  /* Nothing in the fit points into its input. */
  const struct ArrowArray *labels = punctum_find_table(&fit, "nodes")->array.children[0]->dictionary;
  CHECK(memcmp(labels->buffers[2], "downup", 6) == 0);
  fit.release(&fit);
}

TEST(a_moved_column_outlives_its_table) {
  punctum_result events = simulated();
  punctum_table *table = &events.tables[0];
  struct ArrowSchema schema = *table->schema.children[0];
  struct ArrowArray array = *table->array.children[0];
  table->schema.children[0]->release = NULL;
  table->array.children[0]->release = NULL;
  CHECK(strcmp(schema.name, "t") == 0);
  schema.release(&schema);
  CHECK(!punctum_find_column(table, "t") && punctum_find_column(table, "node"));
  events.release(&events);
  check_increasing(&array);
  array.release(&array);
}

static void *release_elsewhere(void *result) {
  punctum_result moved = *(punctum_result *)result;
  moved.release(&moved);
  return moved.release ? result : NULL;
}

TEST(a_result_can_move_to_another_thread) {
  punctum_result events = simulated();
  pthread_t thread;
  void *unreleased;
  CHECK(pthread_create(&thread, NULL, release_elsewhere, &events) == 0);
  CHECK(pthread_join(thread, &unreleased) == 0 && !unreleased);
}
