/* The scheduler, against a sorted array. */
#include "embedding.h"

enum { MOST = 4096, BATCH = 12 };

typedef struct event {
  double t;
  int64_t value, id;
} event;

typedef struct twins {
  punctum_scheduler queue;
  event sorted[MOST];
  size_t n;
  int64_t inserted;
} twins;

static size_t below(size_t n) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (size_t)(state >> 33) % n;
}

/* There are few distinct times, so ties are common. */
static double some_time(void) {
  size_t k = below(60);
  return k == 0 ? -INFINITY : k == 59 ? INFINITY : (double)k / 4 - 3;
}

static int compare(const void *left, const void *right) {
  const event *a = left, *b = right;
  return a->t != b->t ? (a->t > b->t) - (a->t < b->t) : (a->id > b->id) - (a->id < b->id);
}

static size_t count_before(const twins *w, double t, int inclusive) {
  size_t n = 0;
  while (n < w->n && (w->sorted[n].t < t || (inclusive && w->sorted[n].t == t))) n++;
  return n;
}

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static void drop_first(twins *w, size_t n) { memmove(w->sorted, w->sorted + n, (w->n -= n) * sizeof(event)); }

static void insert(twins *w, size_t n) {
  double times[BATCH];
  int64_t values[BATCH], ids[BATCH];
  int with_values = below(4) > 0, with_ids = below(4) > 0;
  CHECK(w->n + n <= MOST);
  for (size_t i = 0; i < n; i++) {
    times[i] = some_time();
    values[i] = INT64_MIN + (int64_t)below(1000);
    w->sorted[w->n++] = (event){times[i], with_values ? values[i] : 0, w->inserted + (int64_t)i};
  }
  OK(punctum_scheduler_insert(w->queue, times, with_values ? values : NULL, with_ids ? ids : NULL, n, &error));
  for (size_t i = 0; i < n; i++, w->inserted++) CHECK(!with_ids || ids[i] == w->inserted);
}

static void remove_or_reschedule(twins *w, size_t n) {
  double times[BATCH];
  int64_t ids[BATCH];
  n = least(n, w->n);
  for (size_t i = 0; i < n; i++) { /* the chosen events go to the front */
    size_t k = i + below(w->n - i);
    event chosen = w->sorted[k];
    w->sorted[k] = w->sorted[i];
    times[i] = chosen.t = some_time();
    ids[i] = chosen.id;
    w->sorted[i] = chosen;
  }
  if (below(2)) {
    OK(punctum_scheduler_reschedule(w->queue, ids, times, n, &error));
  } else {
    OK(punctum_scheduler_remove(w->queue, ids, n, &error));
    drop_first(w, n);
  }
}

static void pop_or_read(twins *w, size_t capacity) {
  double time_room[BATCH], *times = below(4) ? time_room : NULL;
  int64_t value_room[BATCH], id_room[BATCH], *values = below(4) ? value_room : NULL, *ids = below(4) ? id_room : NULL;
  size_t count, popping = below(2), rank = popping ? 0 : below(w->n + 3);
  if (popping) {
    double until = some_time();
    OK(punctum_scheduler_pop(w->queue, until, times, values, ids, capacity, &count, &error));
    CHECK(count == least(capacity, count_before(w, until, 1)));
  } else {
    OK(punctum_scheduler_read(w->queue, rank, times, values, ids, capacity, &count, &error));
    CHECK(count == least(capacity, w->n - least(rank, w->n)));
  }
  for (size_t i = 0; i < count; i++) {
    event want = w->sorted[rank + i];
    CHECK((!times || times[i] == want.t) && (!values || values[i] == want.value) && (!ids || ids[i] == want.id));
  }
  if (popping) drop_first(w, count);
}

static void find_bounds(twins *w, size_t n) {
  double times[BATCH];
  int64_t lower[BATCH], upper[BATCH];
  for (size_t i = 0; i < n; i++) times[i] = some_time();
  OK(punctum_scheduler_lower_bound(w->queue, times, lower, n, &error));
  OK(punctum_scheduler_upper_bound(w->queue, times, upper, n, &error));
  for (size_t i = 0; i < n; i++) {
    CHECK((size_t)lower[i] == count_before(w, times[i], 0) && (size_t)upper[i] == count_before(w, times[i], 1));
  }
}

static void prune(twins *w) {
  double until = some_time();
  size_t want = count_before(w, until, 1), count = want;
  OK(punctum_scheduler_prune(w->queue, until, below(2) ? &count : NULL, &error));
  CHECK(count == want);
  drop_first(w, want);
}

static void check_contents(twins *w) {
  static double times[MOST];
  static int64_t values[MOST], ids[MOST];
  size_t size, count;
  qsort(w->sorted, w->n, sizeof(event), compare);
  OK(punctum_scheduler_size(w->queue, &size, &error));
  OK(punctum_scheduler_read(w->queue, 0, times, values, ids, MOST, &count, &error));
  CHECK(size == w->n && count == w->n);
  for (size_t i = 0; i < count; i++) {
    CHECK(times[i] == w->sorted[i].t && values[i] == w->sorted[i].value && ids[i] == w->sorted[i].id);
  }
}

TEST(the_scheduler_agrees_with_a_sorted_array) {
  static twins w;
  void (*const moves[])(twins *, size_t) = {insert, insert, remove_or_reschedule, pop_or_read, find_bounds};
  OK(punctum_scheduler_open(&w.queue, &error));
  for (int step = 1; step <= 1200; step++) {
    step % 100 ? moves[below(5)](&w, below(BATCH + 1)) : prune(&w);
    check_contents(&w);
  }
  OK(punctum_scheduler_close(w.queue, &error));
}

TEST(a_bad_call_on_a_scheduler_changes_nothing) {
  static twins w;
  OK(punctum_scheduler_open(&w.queue, &error));
  punctum_scheduler h = w.queue;
  insert(&w, 5);
  OK(punctum_scheduler_remove(h, (int64_t[]){4}, 1, &error));
  w.n--;
  const double good[] = {1, 2}, bad[] = {1, NAN};
  int64_t out[2];
  size_t count = 9;
  INVALID("NaN", punctum_scheduler_insert(h, bad, NULL, out, 2, &error));
  INVALID("NaN", punctum_scheduler_reschedule(h, (int64_t[]){0, 1}, bad, 2, &error));
  INVALID("NaN", punctum_scheduler_lower_bound(h, bad, out, 2, &error));
  INVALID("NaN", punctum_scheduler_upper_bound(h, bad, out, 2, &error));
  INVALID("NaN", punctum_scheduler_pop(h, NAN, NULL, NULL, out, 2, &count, &error));
  INVALID("NaN", punctum_scheduler_prune(h, NAN, NULL, &error));
  CHECK(count == 0);
  const int64_t ids[][2] = {{0, 4}, {0, 5}, {0, -1}, {1, 1}};
  const char *causes[] = {"id 4", "id 5", "id -1", "twice"};
  for (int i = 0; i < 4; i++) {
    INVALID(causes[i], punctum_scheduler_remove(h, ids[i], 2, &error));
    INVALID(causes[i], punctum_scheduler_reschedule(h, ids[i], good, 2, &error));
  }
  OK(punctum_scheduler_read(h, SIZE_MAX, NULL, NULL, out, 2, &count, &error));
  CHECK(count == 0);
  insert(&w, 3);
  check_contents(&w);
  OK(punctum_scheduler_close(h, &error));
}
