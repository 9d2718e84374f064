/* Simulations that are read in batches. */
#include <errno.h>

#include "embedding.h"

TEST(a_stream_gives_the_events_of_simulate) {
  const char *methods[] = {"auto", "cluster", "local_graph", "full_scan"};
  const int sizes[] = {1, 37, 65536};
  punctum_result model = make_model("null");
  for (int i = 0; i < 12; i++) {
    char options[128];
    int length = sprintf(options, "{\"end\": 300, \"seed\": 1, \"method\": \"%s\"}", methods[i / 3]);
    path want = simulated(&model.model, options);
    sprintf(options + length - 1, ", \"batch_size\": %d}", sizes[i % 3]);
    struct ArrowArrayStream stream = open_stream(&model.model, options);
    path got = drain(&stream);
    CHECK(same_path(&got, &want));
    free_path(&got);
    free_path(&want);
  }
  model.release(&model);
}

TEST(a_stream_reports_its_seed_and_stays_at_its_end) {
  punctum_result model = make_model("null"), opened;
  struct ArrowArrayStream stream;
  punctum_input input = {.name = "model", .model = &model.model};
  OK(punctum_stream("{\"end\": 100}", &input, 1, NULL, &stream, &opened, &error));
  char options[128];
  sprintf(options, "{\"end\": 100, \"seed\": %lld}", (long long)punctum_find_value(&opened, "seed")->integer);
  opened.release(&opened);
  path got = {0}, want = simulated(&model.model, options);
  for (int ends = 0; ends < 3;) {
    struct ArrowArray rows;
    memset(&rows, 0xff, sizeof rows);
    CHECK(stream.get_next(&stream, &rows) == 0);
    if (!rows.release) {
      ends++;
      continue;
    }
    CHECK(ends == 0);
    append_rows(&got, &rows);
    rows.release(&rows);
  }
  CHECK(same_path(&got, &want) && !stream.get_last_error(&stream));
  stream.release(&stream);
  free_path(&got);
  free_path(&want);
  model.release(&model);
}

TEST(batches_with_text_labels_outlive_a_stream_that_is_released_early) {
  enum { BATCHES = 3, SIZE = 10 };
  punctum_result model = make_model("[\"up\", \"down\"]");
  path got = {0}, want = simulated(&model.model, "{\"end\": 1000, \"seed\": 1}");
  struct ArrowArrayStream stream = open_stream(&model.model, "{\"end\": 1000, \"seed\": 1, \"batch_size\": 10}");
  struct ArrowSchema schema;
  struct ArrowArray rows[BATCHES];
  for (int i = 0; i < BATCHES; i++) CHECK(stream.get_next(&stream, &rows[i]) == 0);
  CHECK(stream.get_schema(&stream, &schema) == 0);
  stream.release(&stream);
  model.release(&model);

  const struct ArrowSchema *t = schema.children[0], *node = schema.children[1];
  CHECK(!strcmp(schema.format, "+s") && schema.n_children == 2 && !strcmp(t->name, "t") && !strcmp(t->format, "g"));
  CHECK(!strcmp(node->name, "node") && !strcmp(node->format, "i") && !strcmp(node->dictionary->format, "u"));
  schema.release(&schema);
  for (int i = 0; i < BATCHES; i++) {
    const struct ArrowArray *labels = rows[i].children[1]->dictionary;
    CHECK(rows[i].length <= SIZE && labels->length == 2);
    CHECK(!memcmp(labels->buffers[1], (int32_t[]){0, 2, 6}, 12) && !memcmp(labels->buffers[2], "updown", 6));
    append_rows(&got, &rows[i]);
    rows[i].release(&rows[i]);
  }
  CHECK(got.n < want.n);
  want.n = got.n;
  CHECK(same_path(&got, &want));
  free_path(&got);
  free_path(&want);
}

TEST(a_stream_is_the_input_of_another_call) {
  const char *labels = "[\"up\", \"down\"]";
  punctum_result model = make_model(labels);
  punctum_input input = {.name = "model", .model = &model.model};
  punctum_result events = succeed("simulate", "{\"end\": 12, \"seed\": 1}", &input, 1);
  const punctum_table *whole = &events.tables[0];
  struct ArrowArrayStream stream = open_stream(&model.model, "{\"end\": 12, \"seed\": 1, \"batch_size\": 2}");
  CHECK(whole->array.length > 4);
  CHECK(loglik_of(labels, (punctum_input){.name = "events", .stream = &stream}) ==
        loglik_of(labels, (punctum_input){.name = "events", .schema = &whole->schema, .array = &whole->array}));
  CHECK(!stream.release);
  events.release(&events);
  model.release(&model);
}

TEST(a_stream_fails_with_enomem_at_a_limit) {
  /* The children of the first event would not fit any machine. */
  punctum_result model = make_hawkes("{\"baseline\": 1, \"adjacency\": 1e13}", "box", "{\"width\": 1}");
  struct ArrowArrayStream stream = open_stream(&model.model, "{\"end\": 100, \"seed\": 1, \"max_events\": 2e9}");
  struct ArrowArray rows;
  int code;
  while ((code = stream.get_next(&stream, &rows)) == 0) {
    CHECK(rows.release && rows.length <= 1);
    rows.release(&rows);
  }
  CHECK(code == ENOMEM && strstr(stream.get_last_error(&stream), "limit"));
  CHECK(stream.get_next(&stream, &rows) == ENOMEM);
  stream.release(&stream);
  model.release(&model);
}
