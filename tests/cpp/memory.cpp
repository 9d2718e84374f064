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

TEST(resident_memory_is_flat_over_500000_calls) { CHECK(growth_per_call(one_call) < SMALLEST_BLOCK / 2); }

static long allocations;

// If these are inlined, GCC takes malloc and free for a mismatch with new and delete.
[[gnu::noinline]] void *operator new(std::size_t size) {
  allocations++;
  void *block = malloc(size);
  CHECK(block != nullptr);
  return block;
}
[[gnu::noinline]] void operator delete(void *block) noexcept { free(block); }
[[gnu::noinline]] void operator delete(void *block, std::size_t) noexcept { free(block); }

TEST(steps_that_reuse_their_buffers_allocate_nothing) {
  pp::Simulator simulator(model, pp::SimulatorOptions().seed(1));
  pp::Scheduler queue;
  pp::Simulator::Events events;
  pp::Scheduler::Events due;
  pp::Job job;
  std::vector<double> rates;
  std::vector<std::int64_t> ids, ranks;
  const std::vector<std::int32_t> both{0, 1};
  const auto step = [&](int size) {
    simulator.advance(INFINITY, events, size);
    simulator.advance(simulator.peek()->t, events, std::nullopt, &job);
    const double now = simulator.time();
    simulator.inject(0);
    simulator.inject(both, now + 1);
    simulator.set_baseline({0, 1}, 0.5);
    simulator.intensity(rates);
    simulator.intensity(both, rates);
    CHECK(events.size() == 1 && simulator.intensity(1) == rates[1]);

    queue.insert({3, 1, 2}, 7, ids);
    queue.remove(queue.insert(now));
    queue.reschedule(ids, 4);
    queue.lower_bound(rates, ranks);
    queue.upper_bound(rates, ranks);
    queue.read(1, due);
    queue.pop(4, due, 1);
    CHECK(queue.pop() && queue.lower_bound(4) == 0 && queue.prune(4) == 1 && queue.empty());
  };
  step(1000);
  const long before = allocations;
  for (int size = 0; size <= 1000; size += 10) step(size);
  CHECK(allocations == before);
  CHECK(simulator.advance(INFINITY, 1).size() == 1 && allocations > before);
}
