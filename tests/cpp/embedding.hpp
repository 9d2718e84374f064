// What the tests of the simulator and the stream share.
#ifndef EMBEDDING_HPP
#define EMBEDDING_HPP

#include "harness.hpp"

template <class T>
constexpr bool moves_only = std::is_nothrow_move_constructible_v<T> && std::is_nothrow_move_assignable_v<T> &&
                            !std::is_copy_constructible_v<T> && !std::is_copy_assignable_v<T>;

/// Events gathered from steps or batches.
struct Path {
  Path() = default;
  Path(const pp::Simulator::Events &events) { add(events); }
  Path(const pp::SimulateResult &events) { add(pp::Table(events)); }

  void add(const pp::Simulator::Events &events) {
    CHECK(events.t.size() == events.node.size());
    for (std::size_t i = 0; i < events.size(); i++) rows.emplace_back(events.t[i], events.node[i]);
  }
  void add(const pp::Table &batch) {
    add(pp::Simulator::Events{batch["t"].values<double>().to_vector(), batch["node"].values<std::int32_t>().to_vector()});
  }
  /// Two empty paths would show nothing.
  bool matches(const Path &other) const { return !rows.empty() && rows == other.rows; }

  std::vector<std::pair<double, std::int32_t>> rows;
};

/// It has inhibition, delays and refractory periods, and about 100 events in a unit of time.
inline pp::Model network() {
  const auto graph = pp::stochastic_block({15, 5}, {{0.3, 0.3}, {0.3, 0.3}},
                                          pp::StochasticBlockOptions().weight({{0.15, -0.2}, {0.15, -0.2}}).seed(1));
  return pp::hawkes(5, pp::HawkesOptions().graph(graph).kernel(pp::box(0.1)).delay(0.03).refractory(0.01));
}

/// What network() gives with the seed 1.
inline Path expected(double end) {
  return pp::simulate(network(), pp::SimulateOptions().end(end).method("local_graph").seed(1));
}

#endif
