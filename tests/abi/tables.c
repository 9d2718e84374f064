/* The layouts that Arrow allows give the plain table's result; the rest are refused. */
#define _DEFAULT_SOURCE
#include <sys/mman.h>

#include "harness.h"

#define LABELS "[\"a\", \"a label too long to inline\"]"
static const char LONG_LABEL[] = "a label too long to inline";

static void check_rows(const batch *b, const char *labels, int first, int count) {
  CHECK(close_to(loglik_of(labels, lend("events", &b->whole)), expected_loglik(first, count)));
}

/* Checks the whole batch, then a slice of it. */
static void check_whole_and_sliced(batch *b, const char *labels) {
  check_rows(b, labels, 0, ROWS);
  b->whole.array.offset = 3;
  b->whole.array.length = 5;
  check_rows(b, labels, 3, 5);
  b->whole.array.offset = 0;
  b->whole.array.length = ROWS;
}

static void refuse_batch(const char *cause, const batch *b) {
  refuse_events(PUNCTUM_INVALID, cause, lend("events", &b->whole));
}

TEST(offsets_of_table_and_column_add_up) {
  batch b;
  init_batch(&b);
  check_whole_and_sliced(&b, "null");
  b.t.array.offset = b.node.array.offset = 2;
  b.t.array.length = b.node.array.length = 8;
  b.whole.array.offset = 1;
  b.whole.array.length = 7;
  check_rows(&b, "null", 3, 7);
  b.whole.array.length = 8;
  refuse_batch("not valid Arrow", &b);
}

TEST(an_empty_table_needs_no_buffers) {
  batch b;
  init_batch(&b);
  b.whole.array.length = b.t.array.length = b.node.array.length = 0;
  b.t.buffers[1] = b.node.buffers[1] = NULL;
  check_rows(&b, "null", 0, 0);
}

TEST(an_unknown_null_count_is_counted) {
  batch b;
  init_batch(&b);
  b.whole.array.null_count = b.t.array.null_count = b.node.array.null_count = -1;
  check_whole_and_sliced(&b, "null");
  const uint8_t all[] = {0xff, 0x03}, but_row_one[] = {0xfd, 0x03};
  b.whole.buffers[0] = b.t.buffers[0] = all;
  check_whole_and_sliced(&b, "null");
  b.t.buffers[0] = but_row_one;
  refuse_batch("1 missing value(s), the first in row 1", &b);
  b.whole.buffers[0] = but_row_one;
  refuse_batch("null as a whole", &b);
  b.whole.array.offset = 2;
  b.whole.array.length = 8;
  check_rows(&b, "null", 2, 8);
}

TEST(narrow_and_unaligned_numbers_are_read) {
  float times[ROWS];
  uint8_t nodes[ROWS];
  for (int i = 0; i < ROWS; i++) {
    times[i] = (float)TIMES[i];
    nodes[i] = (uint8_t)NODES[i];
  }
  batch b;
  init_batch(&b);
  init_column(&b.t, "t", "f", ROWS, times);
  init_column(&b.node, "node", "C", ROWS, nodes);
  check_whole_and_sliced(&b, "null");
  char *bytes = malloc(1 + sizeof TIMES);
  init_column(&b.t, "t", "g", ROWS, memcpy(bytes + 1, TIMES, sizeof TIMES));
  check_whole_and_sliced(&b, "null");
  free(bytes);
}

static void init_text(column *c, int64_t length, const int32_t *offsets, const char *bytes) {
  init_column(c, "node", "u", length, offsets);
  c->array.n_buffers = 3;
  c->buffers[2] = bytes;
}

TEST(text_is_read_and_its_offsets_checked) {
  int32_t offsets[ROWS + 1] = {0};
  char bytes[ROWS * sizeof LONG_LABEL] = "";
  for (int i = 0; i < ROWS; i++) offsets[i + 1] = (int32_t)strlen(strcat(bytes, NODES[i] ? LONG_LABEL : "a"));
  batch b;
  init_batch(&b);
  init_text(&b.node, ROWS, offsets, bytes);
  check_whole_and_sliced(&b, LABELS);
  const int32_t wrong[] = {-1, 0, 100000};
  for (int i = 0; i < 3; i++) {
    offsets[4] = wrong[i];
    refuse_batch("column \"node\" is not valid Arrow", &b);
  }
}

TEST(a_dictionary_is_read_and_its_indices_checked) {
  const int32_t offsets[] = {0, 6, 7, 8, 8 + sizeof LONG_LABEL - 1};
  int8_t indices[ROWS];
  for (int i = 0; i < ROWS; i++) indices[i] = (int8_t)(1 + NODES[i]);
  column entries;
  init_text(&entries, 3, offsets, "unusedzaa label too long to inline");
  entries.array.offset = 1;
  batch b;
  init_batch(&b);
  init_column(&b.node, "node", "c", ROWS, indices);
  b.node.schema.dictionary = &entries.schema;
  refuse_batch("not valid Arrow", &b);
  b.node.array.dictionary = &entries.array;
  check_whole_and_sliced(&b, LABELS);
  indices[5] = 3;
  refuse_batch("outside its dictionary", &b);
  indices[5] = -1;
  refuse_batch("outside its dictionary", &b);
  indices[5] = 1;
  entries.schema.release = NULL;
  refuse_batch("not valid Arrow", &b);
}

TEST(string_views_are_read_and_checked) {
  struct view {
    int32_t length;
    char prefix[4];
    int32_t buffer, offset;
  } views[ROWS], inlined = {1, "a", 0, 0}, outside = {sizeof LONG_LABEL - 1, {'a', ' ', 'l', 'a'}, 0, 0};
  const int64_t sizes[] = {sizeof LONG_LABEL - 1};
  for (int i = 0; i < ROWS; i++) views[i] = NODES[i] ? outside : inlined;
  batch b;
  init_batch(&b);
  init_column(&b.node, "node", "vu", ROWS, views);
  b.node.array.n_buffers = 4;
  b.node.buffers[2] = LONG_LABEL;
  b.node.buffers[3] = sizes;
  check_whole_and_sliced(&b, LABELS);
  const struct view wrong[] = {{-1, "", 0, 0}, {20, "", 1, 0}, {20, "", -1, 0}, {20, "", 0, 7}, {20, "", 0, -1}};
  for (int i = 0; i < 5; i++) {
    views[1] = wrong[i];
    refuse_batch("column \"node\" is not valid Arrow", &b);
  }
}

TEST(wrong_types_are_named) {
  const char *formats[] = {"z", "+l", "+s", "w:8", "", "tsx:", "d:"};
  batch b;
  for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
    init_batch(&b);
    b.t.schema.format = formats[i];
    refuse_batch("column \"t\" has the Arrow type", &b);
  }
  b.t.schema.format = "n";
  refuse_batch("missing", &b);
  b.t.schema.format = "g";
  b.node.schema = (struct ArrowSchema){.format = "+l", .name = "notes", .release = b.t.schema.release};
  punctum_input input = lend("events", &b.whole);
  punctum_result fit = succeed("fit_hawkes", OBSERVED, &input, 1); /* a column nobody reads does no harm */
  CHECK(punctum_find_value(&fit, "n_events")->integer == ROWS);
  fit.release(&fit);
}

#define REFUSE_AFTER(damage, cause) (init_batch(&b), (damage), refuse_batch(cause, &b))

TEST(malformed_structs_are_refused) {
  const char *invalid = "not valid Arrow";
  batch b;
  REFUSE_AFTER(b.whole.schema.format = NULL, invalid);
  REFUSE_AFTER(b.whole.schema.children = NULL, invalid);
  REFUSE_AFTER(b.whole.schema.n_children = -1, invalid);
  REFUSE_AFTER(b.whole.array.length = -1, invalid);
  REFUSE_AFTER(b.whole.array.offset = -1, invalid);
  REFUSE_AFTER(b.whole.array.offset = INT64_MAX, invalid);
  REFUSE_AFTER(b.whole.array.buffers = NULL, invalid);
  REFUSE_AFTER(b.whole.array.children = NULL, invalid);
  REFUSE_AFTER(b.whole.array.n_children = 1, "does not match");
  REFUSE_AFTER(b.whole.array.n_buffers = 0, "does not match");
  REFUSE_AFTER(b.fields[0] = NULL, invalid);
  REFUSE_AFTER(b.children[0] = NULL, invalid);
  REFUSE_AFTER(b.t.schema.format = NULL, invalid);
  REFUSE_AFTER(b.t.array.release = NULL, invalid);
  REFUSE_AFTER(b.t.array.length = ROWS - 1, invalid);
  REFUSE_AFTER(b.t.array.offset = -1, invalid);
  REFUSE_AFTER(b.t.array.null_count = 1, invalid);
  REFUSE_AFTER(b.t.array.n_buffers = 1, invalid);
  REFUSE_AFTER(b.t.array.n_buffers = 3, invalid);
  REFUSE_AFTER(b.t.buffers[1] = NULL, invalid);
  REFUSE_AFTER(b.t.schema.release = NULL, invalid);
  REFUSE_AFTER(b.whole.array.null_count = 1, invalid);
  init_batch(&b);
  b.whole.array.length = (int64_t)1 << 32;
  refuse_events(PUNCTUM_LIMIT, "rows", lend("events", &b.whole));
}

TEST(sorting_and_jitter_do_not_write_to_the_input) {
  double *times = mmap(NULL, sizeof TIMES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(times != MAP_FAILED);
  int32_t nodes[ROWS];
  for (int i = 0; i < ROWS; i++) {
    times[i] = TIMES[ROWS - 1 - i];
    nodes[i] = NODES[ROWS - 1 - i];
  }
  CHECK(mprotect(times, sizeof TIMES, PROT_READ) == 0);
  batch b;
  init_batch(&b);
  b.t.buffers[1] = times;
  b.node.buffers[1] = nodes;
  check_rows(&b, "null", 0, ROWS);
  punctum_input input = lend("events", &b.whole);
  punctum_result fit = succeed("fit_hawkes", "{\"end\": 12, \"jitter\": true, \"resolution\": 0.25}", &input, 1);
  fit.release(&fit);
  for (int i = 0; i < ROWS; i++) CHECK(nodes[i] == NODES[ROWS - 1 - i]);
  munmap(times, sizeof TIMES);
}
