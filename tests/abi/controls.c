/* Faults of the caller that the sanitisers must report, or their silence elsewhere means nothing. */
#include "harness.h"

TEST(control_leak) {
  for (int i = 0; i < 10; i++) make_model("null");
}

TEST(control_overflow) {
  double *times = malloc(sizeof TIMES - sizeof *times);
  batch b;
  init_batch(&b);
  b.t.buffers[1] = memcpy(times, TIMES, sizeof TIMES - sizeof *times);
  loglik_of("null", lend("events", &b.whole));
}
