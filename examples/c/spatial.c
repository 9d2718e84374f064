/* Simulates clusters in a disc, tests them against a Poisson pattern, and fits their model.
 *
 *   cc spatial.c $(pkg-config --cflags --libs punctum) */
#include <punctum.h>
#include <stdio.h>
#include <stdlib.h>

static punctum_result run(const char *operation, const char *options, const punctum_input *inputs,
                          size_t n_inputs) {
  punctum_result result;
  punctum_error error;
  if (punctum_call(operation, options, inputs, n_inputs, NULL, &result, &error) != PUNCTUM_OK) {
    fprintf(stderr, "%s\n", error.message);
    error.release(&error);
    exit(1);
  }
  for (size_t i = 0; i < result.n_warnings; i++) fprintf(stderr, "warning: %s\n", result.warnings[i]);
  return result;
}

static punctum_input main_table(const char *name, const punctum_result *result) {
  return (punctum_input){.name = name, .schema = &result->tables[0].schema, .array = &result->tables[0].array};
}

int main(void) {
  /* A box needs no table: it is the option "window": [[0, 1], [0, 1]]. */
  punctum_result disc = run("disc", "{\"radius\": 1}", NULL, 0);
  punctum_result model = run("thomas", "{\"kappa\": 25, \"mu\": 8, \"scale\": 0.03}", NULL, 0);
  punctum_input setting[] = {{.name = "model", .model = &model.model}, main_table("window", &disc)};
  punctum_result points = run("simulate", "{\"seed\": 1}", setting, 2);

  punctum_input pattern[] = {main_table("points", &points), main_table("window", &disc)};
  punctum_result test = run("envelope", "{\"rmax\": 0.1, \"seed\": 2}", pattern, 2);
  punctum_result fit = run("fit_thomas", "{\"rmax\": 0.2}", pattern, 2);
  printf("%s\n\n", fit.summary);
  printf("p-value %.3f\n", punctum_find_value(&test, "p_value")->number);
  printf("scale %.4f\n", punctum_find_value(&fit, "scale")->number);

  fit.release(&fit);
  test.release(&test);
  points.release(&points);
  model.release(&model);
  disc.release(&disc);
  return 0;
}
