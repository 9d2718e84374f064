/* What the fragments of docs/c.md take as given. */
#include <punctum.h>
#include <stdio.h>
#include <stdlib.h>

static punctum_error error;
static size_t used;

static void check(punctum_status status) {
  if (status == PUNCTUM_OK) return;
  fprintf(stderr, "%s\n", error.message);
  exit(1);
}

static int user_wants_to_stop(void) { return 0; }

static void use(const double *t, const int32_t *node, size_t count) {
  for (size_t i = 0; i < count; i++) used += t[i] > 0 && node[i] == 0;
}

int main(void) {
  punctum_result model, simulated, fit = {0};
  const char *options = "{\"end\": 100, \"seed\": 1}";
  check(punctum_call("hawkes", "{\"baseline\": 2}", NULL, 0, NULL, &model, &error));
  punctum_input input = {.name = "model", .model = &model.model};
  check(punctum_call("simulate", options, &input, 1, NULL, &simulated, &error));
  const punctum_table *events = punctum_find_table(&simulated, "events");
  punctum_input inputs[] = {{.name = "events", .schema = &events->schema, .array = &events->array}};
  options = "{\"end\": 100}";

  /* FRAGMENTS */

  /* The stream has two million events, give or take 1,400. */
  if (!fit.release || used < 1990000 || used > 2010000) return 1;
  puts("all ran");
}
