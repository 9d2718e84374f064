// Prints the nanoseconds of the calls that a host makes in its loop. Run it with `make step-cost-cpp`.
#include <cstdio>
#include <punctum.hpp>

namespace pp = punctum;

// The best of many short runs, which other work on the machine is least likely to have disturbed.
template <class Call>
static void report(const char *name, Call call) {
  constexpr int runs = 100, calls = 2000;
  double best = HUGE_VAL;
  for (int run = 0; run < runs; run++) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < calls; i++) call();
    const std::chrono::duration<double, std::nano> spent = std::chrono::steady_clock::now() - start;
    best = std::min(best, spent.count() / calls);
  }
  printf("%6.0f ns  %s\n", best, name);
}

int main() {
  const auto graph = pp::erdos_renyi(1000, pp::ErdosRenyiOptions().children(4).weight(0.1).seed(1));
  pp::Simulator simulator(pp::hawkes(6, pp::HawkesOptions().graph(graph).kernel(pp::box(0.02))),
                          pp::SimulatorOptions().seed(1));
  pp::Simulator::Events events;
  double now = 0;
  report("advance over no event", [&] { simulator.advance(now += 1e-12, events); });
  report("advance by 1 event", [&] { simulator.advance(INFINITY, events, 1); });
  report("advance by 10 events", [&] { simulator.advance(INFINITY, events, 10); });
  report("set_baseline of one node", [&] { simulator.set_baseline(0, 6); });
}
