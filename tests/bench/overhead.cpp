// Prints the microseconds of a small call, and the bytes a row that a large input adds to the
// peak of resident memory. Build it with `make overhead-cpp`.
#include <punctum.hpp>

#include "../abi/resident.h"

namespace pp = punctum;

static double small_call() {
  constexpr int batches = 10, calls = 2000;
  const auto model = pp::hawkes(
      {0.5, 0.2}, pp::HawkesOptions().adjacency({{0.3, 0}, {0.2, 0.4}}).kernel(pp::exponential(2)));
  const std::vector<double> t{1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  const std::vector<std::int32_t> node{0, 1, 0, 1, 0, 1, 0, 1, 0, 1};
  double best = HUGE_VAL;
  for (int batch = 0; batch < batches; batch++) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < calls; i++) {
      if (!(pp::loglik(model, {{"t", t}, {"node", node}}, pp::LoglikOptions().end(11)).loglik() < 0)) abort();
    }
    const std::chrono::duration<double, std::micro> spent = std::chrono::steady_clock::now() - start;
    best = std::min(best, spent.count() / calls);
  }
  return best;
}

static double large_input() {
  constexpr int rows = 10'000'000;
  std::vector<double> t;
  t.reserve(rows);
  for (int i = 0; i < rows; i++) t.push_back(i + 0.1 * (i % 7 + 1));
  const double before = reset_peak();
  if (pp::fit_hawkes({{"t", t}}, pp::FitHawkesOptions().decay(1)).n_events() != rows) abort();
  return (resident_bytes("VmHWM:") - before) / rows;
}

int main() {
  const double time = small_call();
  printf("%.2f %.3f\n", time, large_input());
}
