// A limb, integrated in fixed steps, in closed loop with a spiking network that holds it still.
//
// Two pools of neurons pull the limb in opposite directions. Its position sets the baselines of
// the pool that pulls it back, and a sudden movement injects a reflex volley. A load arrives after
// a second. The program prints how far it moves the limb, with the loop open and with it closed.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <numeric>
#include <punctum.hpp>

namespace pp = punctum;

constexpr int pool_size = 100;
constexpr double resting_baseline = 10;  // events a second

// An overdamped spring, and two muscles whose net force each spike kicks.
struct Limb {
  void spike(bool upward) { force += upward ? 0.01 : -0.01; }
  void integrate(double dt, double load) {
    speed = (force + load - position) / 0.2;
    position += dt * speed;
    force -= dt * force / 0.02;
  }

  double position = 0, speed = 0, force = 0;
};

// An event has half a child on average, in its own pool.
static pp::Model two_pools() {
  const auto graph = pp::stochastic_block({pool_size, pool_size}, {{0.1, 0}, {0, 0.1}},
                                          pp::StochasticBlockOptions().weight(0.05).seed(1));
  return pp::hawkes(resting_baseline, pp::HawkesOptions().graph(graph).kernel(pp::exponential(200)));
}

// Returns the root mean square of the position, once the load has had time to act.
static double run(const pp::Model &model, bool closed) {
  constexpr double dt = 0.001;
  constexpr int steps = 6000, loaded = 1000, settled = 2000;
  std::vector<std::int32_t> up(pool_size), down(pool_size);
  std::iota(up.begin(), up.end(), 0);
  std::iota(down.begin(), down.end(), pool_size);

  pp::Simulator network(model, pp::SimulatorOptions().seed(2));
  pp::Simulator::Events spikes;  // reused, so that a step allocates nothing
  Limb limb;
  double squares = 0;
  for (int step = 1; step <= steps; step++) {
    network.advance(step * dt, spikes);
    for (const std::int32_t node : spikes.node) limb.spike(node < pool_size);
    const double speed_before = limb.speed;
    limb.integrate(dt, step > loaded ? -1 : 0);
    if (step > settled) squares += limb.position * limb.position;
    if (!closed) continue;

    network.set_baseline(up, std::max(0.0, resting_baseline - 200 * limb.position));
    network.set_baseline(down, std::max(0.0, resting_baseline + 200 * limb.position));
    if (std::abs(limb.speed - speed_before) > 3) network.inject(limb.speed < speed_before ? up : down);
  }
  return std::sqrt(squares / (steps - settled));
}

int main() try {
  const auto model = two_pools();
  std::cout << "open loop: error " << run(model, false) << '\n';
  std::cout << "closed loop: error " << run(model, true) << '\n';
} catch (const pp::Error &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
