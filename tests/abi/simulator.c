/* The stepping simulator. */
#include "embedding.h"

typedef struct scene {
  punctum_result model;
  punctum_simulator simulator;
  path got;
} scene;

static scene begin(punctum_result model) { return (scene){model, open_simulator(&model.model, SEEDED), {0}}; }

static void finish(scene *s) {
  OK(punctum_simulator_close(s->simulator, &error));
  s->model.release(&s->model);
  free_path(&s->got);
}

/* Goes on to end, and checks that all the events are those of simulate. */
static void finish_undisturbed(scene *s, double end) {
  advance_to(s->simulator, end, 1000, &s->got);
  path want = expected_path(&s->model.model, end);
  CHECK(same_path(&s->got, &want));
  free_path(&want);
  finish(s);
}

static double intensity_of(punctum_simulator simulator, int32_t node) {
  double rate;
  OK(punctum_simulator_intensity(simulator, &node, &rate, 1, &error));
  return rate;
}

/* Node 1 has only what node 0 gives it: 4 / 0.5 for half a unit of time. */
static punctum_result make_relay(void) {
  return make_hawkes("{\"baseline\": 0, \"adjacency\": [[0, 0], [4, 0]]}", "box", "{\"width\": 0.5}");
}

TEST(steps_of_any_size_give_the_events_of_simulate) {
  const size_t capacities[] = {1, 7, 5000};
  const int steps[] = {1, 13, 400};
  for (int i = 0; i < 18; i++) {
    scene s = begin(i < 9 ? make_network() : make_model("null"));
    for (int k = 0; k < steps[i % 3]; k++) {
      advance_to(s.simulator, 10.0 * k / steps[i % 3], capacities[i / 3 % 3], &s.got);
    }
    finish_undisturbed(&s, 10);
  }
}

TEST(advance_includes_an_event_at_until_and_without_room_stays) {
  scene s = begin(make_network());
  path want = expected_path(&s.model.model, 1);
  size_t count = 9;
  OK(punctum_simulator_advance(s.simulator, 1, -1, NULL, NULL, 0, &count, &error));
  CHECK(count == 0 && time_of(s.simulator) == 0);
  advance_to(s.simulator, nextafter(want.t[4], 0), 100, &s.got);
  CHECK(s.got.n == 4);
  advance_to(s.simulator, want.t[4], 100, &s.got);
  CHECK(s.got.n == 5);
  free_path(&want);
  finish_undisturbed(&s, 1);
}

TEST(advance_to_infinity_ends_when_no_event_can_come) {
  scene s = begin(make_relay());
  OK(punctum_simulator_inject(s.simulator, (int32_t[]){0, 0, 0}, NULL, 3, &error));
  advance_to(s.simulator, INFINITY, 1000, &s.got);
  CHECK(s.got.n > 0 && s.got.t[s.got.n - 1] <= 0.5 && isfinite(time_of(s.simulator)));
  finish(&s);
}

TEST(a_pending_advance_loses_nothing) {
  enum { ROOM = 100000 };
  static double t[ROOM];
  static int32_t node[ROOM];
  scene s = begin(make_network());
  int calls = 0;
  for (punctum_status status = PUNCTUM_PENDING; status != PUNCTUM_OK; calls++) {
    punctum_error error;
    size_t count;
    status = punctum_simulator_advance(s.simulator, 40, 0, t, node, ROOM, &count, &error);
    CHECK((status == PUNCTUM_OK || status == PUNCTUM_PENDING) && !error.release && count < ROOM);
    append(&s.got, t, node, count);
  }
  CHECK(calls > 2 && time_of(s.simulator) == 40);
  finish_undisturbed(&s, 40);
}

TEST(peek_foretells_each_event_and_changes_nothing) {
  scene s = begin(make_network());
  for (int i = 0; i < 300; i++) {
    double now = time_of(s.simulator), next, t;
    int32_t who, node;
    size_t count;
    OK(punctum_simulator_peek(s.simulator, INFINITY, -1, &next, &who, &error));
    OK(punctum_simulator_peek(s.simulator, nextafter(next, 0), -1, &t, &node, &error));
    CHECK(t == INFINITY && node == -1);
    OK(punctum_simulator_peek(s.simulator, next, -1, &t, &node, &error));
    CHECK(t == next && node == who && time_of(s.simulator) == now);
    OK(punctum_simulator_advance(s.simulator, INFINITY, -1, &t, &node, 1, &count, &error));
    CHECK(count == 1 && t == next && node == who);
    append(&s.got, &t, &node, 1);
  }
  finish_undisturbed(&s, 10);
}

TEST(a_pending_peek_succeeds_with_more_time) {
  /* The baseline changes some 10,000 times between two events. */
  scene s = begin(succeed("hawkes", "{\"baseline\": [[1e-4, 3e-4]], \"breaks\": [0.5], \"period\": 1}", NULL, 0));
  double t;
  int32_t node;
  CHECK(punctum_simulator_peek(s.simulator, INFINITY, 0, &t, &node, NULL) == PUNCTUM_PENDING);
  CHECK(time_of(s.simulator) == 0);
  OK(punctum_simulator_peek(s.simulator, INFINITY, 60000, &t, &node, &error));
  advance_to(s.simulator, t, 10, &s.got);
  CHECK(s.got.n == 1 && s.got.t[0] == t);
  finish_undisturbed(&s, t + 1);
}

TEST(intensity_follows_its_definition) {
  const double baseline[] = {0.5, 0.2}, adjacency[2][2] = {{0.3, 0.1}, {0.2, 0.4}}, decay = 2;
  scene s = begin(make_model("null"));
  path outside = {0};
  append(&outside, TIMES, NODES, ROWS);
  OK(punctum_simulator_inject(s.simulator, NODES, TIMES, ROWS, &error));
  for (int step = 0; step <= 48; step++) { /* some steps end on an outside event, which then counts */
    double now = step / 4.0, all[2], chosen[3];
    advance_to(s.simulator, now, 100, &s.got);
    OK(punctum_simulator_intensity(s.simulator, NULL, all, 2, &error));
    OK(punctum_simulator_intensity(s.simulator, (int32_t[]){1, 0, 1}, chosen, 3, &error));
    CHECK(chosen[0] == all[1] && chosen[1] == all[0] && chosen[2] == all[1]);
    for (int i = 0; i < 2; i++) {
      double want = baseline[i];
      for (int source = 0; source < 2; source++) {
        const path *p = source ? &outside : &s.got;
        for (size_t k = 0; k < p->n && p->t[k] <= now; k++) {
          want += adjacency[i][p->node[k]] * decay * exp(-decay * (now - p->t[k]));
        }
      }
      CHECK(close_to(all[i], want));
    }
  }
  free_path(&outside);
  finish(&s);
}

TEST(outside_events_excite_children_and_are_not_reported) {
  enum { N = 400 };
  scene s = begin(make_relay());
  static const int32_t source[N];
  double times[N];
  for (int i = 0; i < N; i++) times[i] = i * 7 % N; /* every whole number, out of order */
  OK(punctum_simulator_inject(s.simulator, source, times, N, &error));
  CHECK(intensity_of(s.simulator, 1) == 8);
  advance_to(s.simulator, N, 100, &s.got);
  for (size_t i = 0; i < s.got.n; i++) CHECK(s.got.node[i] == 1 && fmod(s.got.t[i], 1) <= 0.5);
  CHECK(fabs((double)s.got.n - 4 * N) < 4 * sqrt(4 * N));
  finish(&s);
}

TEST(an_outside_event_starts_a_refractory_period) {
  scene s = begin(succeed("hawkes", "{\"baseline\": 1000, \"refractory\": 2}", NULL, 0));
  CHECK(intensity_of(s.simulator, 0) == 1000);
  OK(punctum_simulator_inject(s.simulator, (int32_t[]){0}, NULL, 1, &error));
  CHECK(intensity_of(s.simulator, 0) == 0);
  advance_to(s.simulator, 3, 100, &s.got);
  CHECK(s.got.n == 1 && s.got.t[0] >= 2);
  finish(&s);
}

TEST(the_same_changes_give_the_same_events_however_stepped) {
  scene early = begin(make_network()), late = begin(make_network());
  const int32_t nodes[] = {3, 17};
  OK(punctum_simulator_inject(early.simulator, nodes, (double[]){2, 2}, 2, &error));
  advance_to(early.simulator, 3, 1000, &early.got);
  advance_to(late.simulator, 2, 3, &late.got);
  OK(punctum_simulator_inject(late.simulator, nodes, NULL, 2, &error));
  advance_to(late.simulator, 3, 1, &late.got);
  for (int i = 0; i < 2; i++) {
    scene *s = i ? &early : &late;
    OK(punctum_simulator_set_baseline(s->simulator, nodes, (double[]){40, 0}, 2, &error));
    advance_to(s->simulator, 6, i ? 1000 : 2, &s->got);
  }
  path alone = expected_path(&early.model.model, 6);
  CHECK(same_path(&early.got, &late.got) && !same_path(&early.got, &alone));
  free_path(&alone);
  finish(&early);
  finish(&late);
}

TEST(a_new_baseline_replaces_every_piece_of_the_models) {
  scene s = begin(succeed("hawkes", "{\"baseline\": [[1, 9], [1, 9], [1, 9]], \"breaks\": [5]}", NULL, 0));
  OK(punctum_simulator_set_baseline(s.simulator, (int32_t[]){2, 0}, (double[]){0, 300}, 2, &error));
  advance_to(s.simulator, 10, 1000, &s.got);
  CHECK(intensity_of(s.simulator, 0) == 300 && intensity_of(s.simulator, 1) == 9 && intensity_of(s.simulator, 2) == 0);
  double counts[3] = {0};
  for (size_t i = 0; i < s.got.n; i++) counts[s.got.node[i]]++;
  CHECK(fabs(counts[0] - 3000) < 4 * sqrt(3000) && fabs(counts[1] - 50) < 4 * sqrt(50) && counts[2] == 0);
  finish(&s);
}

TEST(a_checkpoint_goes_on_as_its_simulator_does) {
  scene s = begin(make_network());
  OK(punctum_simulator_inject(s.simulator, (int32_t[]){1}, (double[]){4}, 1, &error));
  OK(punctum_simulator_set_baseline(s.simulator, (int32_t[]){2}, (double[]){30}, 1, &error));
  advance_to(s.simulator, 3, 100, &s.got);
  punctum_result state;
  OK(punctum_simulator_checkpoint(s.simulator, &state, &error));
  path want = {0};
  advance_to(s.simulator, 6, 100, &want);
  finish(&s);

  const char *file = "{\"path\": \"state.punctum\"}";
  punctum_result saved = succeed("save", file, &(punctum_input){.name = "model", .model = &state.model}, 1);
  punctum_result loaded = succeed("load", file, NULL, 0);
  punctum_simulator restored[] = {open_simulator(&state.model, NULL), open_simulator(&loaded.model, NULL),
                                  open_simulator(&loaded.model, "{\"seed\": 2}")};
  state.release(&state);
  saved.release(&saved);
  loaded.release(&loaded);
  for (int i = 0; i < 3; i++) {
    path got = {0};
    CHECK(time_of(restored[i]) == 3);
    advance_to(restored[i], 6, 7, &got);
    CHECK(same_path(&got, &want) == (i < 2));
    free_path(&got);
    OK(punctum_simulator_close(restored[i], &error));
  }
  free_path(&want);
}

TEST(restoring_at_every_step_gives_the_events_of_simulate) {
  scene s = begin(make_network());
  for (int step = 0; step < 20; step++) {
    punctum_result state;
    advance_to(s.simulator, 0.07 * step, 100, &s.got);
    OK(punctum_simulator_checkpoint(s.simulator, &state, &error));
    OK(punctum_simulator_close(s.simulator, &error));
    s.simulator = open_simulator(&state.model, NULL);
    state.release(&state);
  }
  finish_undisturbed(&s, 3);
}

TEST(opening_a_simulator_reports_the_seed_and_the_labels) {
  punctum_result model = make_model("[70, 30]"), opened;
  punctum_simulator simulator;
  punctum_input input = {.name = "model", .model = &model.model};
  OK(punctum_simulator_open(NULL, &input, 1, NULL, &simulator, &opened, &error));
  const int32_t *labels = punctum_find_table(&opened, "nodes")->array.children[0]->buffers[1];
  char options[128];
  snprintf(options, sizeof options, "{\"end\": 100, \"method\": \"local_graph\", \"seed\": %lld}",
           (long long)punctum_find_value(&opened, "seed")->integer);
  path got = {0}, want = simulated(&model.model, options);
  advance_to(simulator, 100, 100, &got);
  OK(punctum_simulator_close(simulator, &error));
  for (size_t i = 0; i < got.n; i++) got.node[i] = labels[got.node[i]];
  CHECK(same_path(&got, &want));
  free_path(&got);
  free_path(&want);
  opened.release(&opened);
  model.release(&model);
}

TEST(a_bad_call_on_a_simulator_changes_nothing) {
  scene s = begin(make_network());
  punctum_simulator h = s.simulator;
  advance_to(h, 1, 100, &s.got);
  const int32_t good[] = {0, 1}, past_the_last[] = {0, NETWORK_NODES}, negative[] = {0, -1};
  double out[NETWORK_NODES + 1];
  int32_t node;
  const double bad_times[] = {0.5, NAN, -INFINITY}, bad_rates[] = {-1, NAN, INFINITY};
  for (int i = 0; i < 3; i++) {
    size_t count = 9;
    INVALID("until", punctum_simulator_advance(h, bad_times[i], -1, out, &node, 1, &count, &error));
    CHECK(count == 0);
    INVALID("until", punctum_simulator_peek(h, bad_times[i], -1, out, &node, &error));
    INVALID("time", punctum_simulator_inject(h, good, (double[]){1, bad_times[i]}, 2, &error));
    INVALID("baseline", punctum_simulator_set_baseline(h, good, (double[]){50, bad_rates[i]}, 2, &error));
  }
  INVALID("finite", punctum_simulator_inject(h, good, (double[]){1, INFINITY}, 2, &error));
  INVALID("no node 20", punctum_simulator_inject(h, past_the_last, NULL, 2, &error));
  INVALID("no node -1", punctum_simulator_set_baseline(h, negative, (double[]){50, 50}, 2, &error));
  INVALID("no node 20", punctum_simulator_intensity(h, past_the_last, out, 2, &error));
  INVALID("20 nodes", punctum_simulator_intensity(h, NULL, out, NETWORK_NODES + 1, &error));
  finish_undisturbed(&s, 5);
}
