// Resident memory. This runs without the sanitisers, which hold on to what is freed.
#define CHECK_MAIN
#include "../abi/resident.h"
#include "harness.hpp"

// The shared library has started before any static initialiser runs.
static const pp::Model model = two_nodes();
static int calls;

static void one_call() {
  const pp::Table events{{"t", {1, 2, 4}}, {"node", {"0", "1", "1"}}};
  if (calls++ % 4 == 0) {
    try {
      pp::loglik(model, events, pp::LoglikOptions().threads(0));
      CHECK(false);
    } catch (const pp::InputError &) {
      return;
    }
  }
  CHECK(pp::loglik(model, events, pp::LoglikOptions().end(5))["n_events"].number(0) == 3);
}

TEST(resident_memory_is_flat_over_100000_calls) { CHECK(growth_per_call(one_call) < SMALLEST_BLOCK / 2); }
