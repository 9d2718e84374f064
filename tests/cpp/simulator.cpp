// The stepping simulator.
#include <array>
#include <thread>

#include "../abi/child.h"
#include "embedding.hpp"

using namespace std::chrono_literals;

static_assert(moves_only<pp::Simulator>);
static_assert(!std::is_convertible_v<pp::Model, pp::Simulator>);

// An argument that C++ would convert to something else does not compile.
using Nodes = pp::BatchLike<std::int32_t>;
static_assert(std::is_convertible_v<std::size_t, Nodes> && std::is_convertible_v<int, pp::BatchLike<double>>);
static_assert(!std::is_convertible_v<double, Nodes> && !std::is_convertible_v<bool, Nodes>);
static_assert(!std::is_convertible_v<char, Nodes> && !std::is_convertible_v<const char *, Nodes>);
static_assert(!std::is_convertible_v<std::vector<double>, Nodes> && !std::is_convertible_v<std::int32_t *, Nodes>);
static_assert(!std::is_convertible_v<double, std::optional<pp::IntegerLike>>);

// Like std::span, it gives a pointer to mutable values.
struct Span {
  std::int32_t *data() const;
  std::size_t size() const;
};
static_assert(std::is_convertible_v<Span, Nodes>);

static pp::Simulator seeded(const pp::Model &model = network()) {
  return pp::Simulator(model, pp::SimulatorOptions().seed(1));
}

TEST(steps_by_time_or_by_events_give_the_events_of_simulate) {
  CHECK(expected(30).matches(seeded().advance(30)));
  auto simulator = seeded();
  pp::Simulator::Events events;
  Path got;
  for (const std::size_t n : {0, 1, 255, 256, 257, 512, 3}) {
    simulator.advance(INFINITY, events, n);
    CHECK(events.size() == n && simulator.time() == (n ? events.t.back() : 0));
    got.add(events);
  }
  for (double until = std::ceil(simulator.time()); until <= 30; until += 0.125) {
    got.add(simulator.advance(until, 1000));
    CHECK(simulator.time() == until);
  }
  CHECK(got.matches(expected(30)));
}

TEST(peek_gives_the_next_event_or_none) {
  const auto simulator = seeded();
  const auto [t, node] = expected(1).rows.at(0);
  CHECK(simulator.peek()->t == t && simulator.peek(t)->node == node && !simulator.peek(t / 2));
  CHECK(simulator.time() == 0 && !seeded(pp::hawkes(0)).peek() && seeded(pp::hawkes(0)).advance(INFINITY).empty());
}

TEST(changes_take_one_item_or_any_batch) {
  using Rates = std::vector<double>;
  // For a unit of time, each event of nodes 0 and 1 adds 1 and 10 to the intensity of node 2.
  auto simulator = seeded(
      pp::hawkes(0, pp::HawkesOptions().adjacency({{0, 0, 0}, {0, 0, 0}, {1, 10, 0}}).kernel(pp::box(1))));
  const std::int32_t raw[] = {1, 0};
  simulator.inject(0);
  simulator.inject({0, 1});
  simulator.inject({});
  simulator.inject(raw);
  simulator.inject(pp::View<std::int32_t>(raw, 1));
  CHECK(simulator.intensity(2) == 33);
  simulator.inject(1, {2, 2.5});
  simulator.inject(std::array<std::int32_t, 2>{0, 1}, Rates{2, 4});
  simulator.inject(std::vector<std::int32_t>(300, 0), 6);
  simulator.inject(0, 6);
  for (const auto &[t, rate] : {std::pair(2.0, 11), {2.75, 21}, {4.0, 10}, {6.0, 301}, {8.0, 0}}) {
    simulator.advance(t);
    CHECK(std::fabs(simulator.intensity(2) - rate) < 1e-9);
  }
  simulator.set_baseline({0, 1, 2}, 4);
  simulator.set_baseline({2, 0}, {5, 6});
  simulator.set_baseline(std::size_t{2}, 7.5);
  Rates rates(9);
  simulator.intensity({1, 0}, rates);
  CHECK(rates == Rates{4, 6} && simulator.intensity() == Rates{6, 4, 7.5});
  CHECK(simulator.intensity({2}) == Rates{7.5} && simulator.intensity(std::vector<std::int32_t>()).empty());
}

TEST(a_simulator_takes_options_and_reports_its_seed_and_labels) {
  const auto model = pp::hawkes(
      {0.5, 0.2},
      pp::HawkesOptions().adjacency({{0.3, 0.1}, {0.2, 0.4}}).kernel(pp::exponential(2)).nodes({"up", "down"}));
  const pp::Simulator continued(
      model, pp::SimulatorOptions().history({{"when", {1.0}}, {"node", {"down"}}}).columns({{"t", "when"}}).start(2));
  CHECK(continued.time() == 2 && continued.nodes().text(1) == "down");
  CHECK(close_to(continued.intensity(0), 0.5 + 0.1 * 2 * std::exp(-2)));

  pp::Simulator unseeded(network());
  const auto options = pp::SimulateOptions().end(1).seed(unseeded.seed().value());
  CHECK(Path(unseeded.advance(1)).matches(pp::simulate(network(), options)));
}

TEST(a_checkpoint_is_saved_loaded_and_restored) {
  auto simulator = seeded();
  Path got = simulator.advance(2);
  pp::save(simulator.checkpoint(), "state.punctum");
  pp::Simulator restored(pp::load("state.punctum"));
  CHECK(!restored.seed() && restored.time() == 2);
  got.add(restored.advance(4));
  CHECK(got.matches(expected(4)));
  const Path reseeded = pp::Simulator(simulator.checkpoint(), pp::SimulatorOptions().seed(2)).advance(4);
  CHECK(!Path(simulator.advance(4)).matches(reseeded));
}

TEST(a_simulator_has_one_owner_who_closes_it) {
  const auto is_open = [](punctum_simulator handle) {
    double time;
    return punctum_simulator_time(handle, &time, nullptr) == PUNCTUM_OK;
  };
  auto first = seeded(), second = seeded(two_nodes());
  const punctum_simulator kept = first.c_simulator(), replaced = second.c_simulator();
  second = std::move(first);
  CHECK(is_open(kept) && !is_open(replaced) && second.intensity().size() == 20);
  CHECK_THROWS(pp::InputError, "closed", first.advance(1));
  {
    pp::Simulator third = std::move(second), &itself = third;
    third = std::move(itself);
    CHECK(expected(1).matches(third.advance(1)));
  }
  CHECK(!is_open(kept));
  first = seeded();
  first.close();
  first.close();
  CHECK_THROWS(pp::InputError, "closed", first.time());
}

TEST(a_simulator_refuses_bad_input_and_goes_on) {
  auto simulator = seeded();
  Path got = simulator.advance(1);
  CHECK_THROWS(pp::InputError, "before the present", simulator.advance(0.5));
  CHECK_THROWS(pp::InputError, "NaN", simulator.peek(NAN));
  CHECK_THROWS(pp::InputError, "events must not be negative", simulator.advance(2, -1));
  CHECK_THROWS(pp::InputError, "no node 20", simulator.inject({0, 20}));
  CHECK_THROWS(pp::InputError, "no node -1", simulator.intensity(-1));
  CHECK_THROWS(pp::InputError, "4294967296 does not fit", simulator.inject(std::int64_t{1} << 32));
  CHECK_THROWS(pp::InputError, "4294967295 does not fit", simulator.inject(~0U));
  CHECK_THROWS(pp::InputError, "times has 0 item(s), but needs 2", simulator.inject({0, 1}, {}));
  CHECK_THROWS(pp::InputError, "rates has 1 item(s), but needs 2", simulator.set_baseline({0, 1}, {5}));
  CHECK_THROWS(pp::LimitError, "at most", simulator.set_baseline(0, 1e308));
  CHECK_THROWS(pp::InputError, "does not apply to box", pp::Simulator(pp::box(1)));
  got.add(simulator.advance(2));
  CHECK(got.matches(expected(2)));
}

TEST(a_cancelled_advance_keeps_its_events) {
  auto simulator = seeded();
  pp::Simulator::Events events;
  int watched = 0;
  pp::Job job([&](pp::Job &self) { ++watched == 3 ? self.cancel() : void(); }, 1ms);
  CHECK_THROWS(pp::CancelledError, "cancelled", simulator.advance(INFINITY, events, std::nullopt, &job));
  CHECK(watched == 3 && expected(simulator.time()).matches(events));
  CHECK_THROWS(pp::CancelledError, "cancelled", pp::Simulator(network(), {}, &job));
}

// Its baseline changes twice in each unit of time, which is work even if no event comes.
static pp::Model flickering(double rate) {
  return pp::hawkes(pp::Array(std::vector{rate, 3 * rate}, {1, 2}), pp::HawkesOptions().breaks({0.5}).period(1));
}

TEST(a_job_sees_a_long_silence_through_or_stops_it) {
  auto simulator = seeded(flickering(1e-4));
  pp::Simulator::Events events;
  int watched = 0;
  pp::Job patient([&](pp::Job &) { watched++; }, 1ms);
  const double next = simulator.peek(INFINITY, &patient).value().t;
  CHECK(watched > 0);
  simulator.advance(next + 1, events, std::nullopt, &patient);
  CHECK(events.t == std::vector{next} && simulator.time() == next + 1);

  simulator = seeded(flickering(1e-12));
  pp::Job impatient([](pp::Job &) { throw std::domain_error("enough"); }, 1ms), cancelled;
  CHECK_THROWS(std::domain_error, "enough", simulator.peek(INFINITY, &impatient));
  std::thread other([&] {
    while (simulator.time() == 0) std::this_thread::yield();
    cancelled.cancel();
  });
  CHECK_THROWS(pp::CancelledError, "cancelled", simulator.advance(INFINITY, events, 1, &cancelled));
  other.join();
}

TEST(a_forked_child_gets_fork_errors_and_can_close) {
  struct Opened {
    pp::Simulator simulator = seeded();
    pp::Stream stream = pp::stream(network(), 1);
    pp::Scheduler queue;
  };
  auto parents = std::make_unique<Opened>();
  check_child(
      [](void *address) {
        const std::unique_ptr<Opened> opened(static_cast<Opened *>(address));
        CHECK_THROWS(pp::ForkError, "fork", opened->simulator.advance(1));
        CHECK_THROWS(pp::ForkError, "fork", opened->stream.next());
        CHECK_THROWS(pp::ForkError, "fork", opened->queue.pop());
      },
      parents.get());
  CHECK(expected(1).matches(parents->simulator.advance(1)));
}
