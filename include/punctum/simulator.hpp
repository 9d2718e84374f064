// The stepping simulator.
#ifndef PUNCTUM_SIMULATOR_HPP
#define PUNCTUM_SIMULATOR_HPP

#include "batch.hpp"
#include "handle.hpp"
#include "operations.hpp"

namespace punctum {

/// A simulation that the caller moves on, and can change as it goes. Left alone it gives the
/// events of simulate with the method local_graph, however it is stepped. Times are plain
/// numbers, and nodes count from 0. Once it is closed or moved from, its calls throw InputError.
///
/// \code
/// punctum::Simulator simulator(model, punctum::SimulatorOptions().seed(1));
/// punctum::Simulator::Events events;
/// for (int step = 1; step <= 1000; step++) {
///   simulator.advance(0.01 * step, events);
///   if (events.empty()) simulator.inject(0);
/// }
/// \endcode
class Simulator {
 public:
  struct Event {
    double t;
    std::int32_t node;
  };

  /// Events in order of time. Pass the same one to each step, and its memory is reused.
  struct Events {
    std::vector<double> t;
    std::vector<std::int32_t> node;

    std::size_t size() const noexcept { return t.size(); }
    bool empty() const noexcept { return t.empty(); }
  };

  /// Starts from a model or a fit, or goes on from a checkpoint. Nothing of the arguments is kept.
  explicit Simulator(const Model &model, const SimulatorOptions &options = {}, Job *job = nullptr)
      : opened_(detail::open(punctum_simulator_open, Arguments(options.arguments()).model("model", model), job,
                             &handle_.value)),
        n_nodes_(nodes().size()) {}

  /// The label of each node.
  Column nodes() const { return opened_.get<Column>("nodes"); }
  /// The seed used, unless a checkpoint goes on with its own.
  std::optional<std::int64_t> seed() const { return opened_.find<std::int64_t>("seed"); }

  /// The time that the simulator has reached.
  double time() const {
    double now;
    detail::checked(punctum_simulator_time, handle_.value, &now);
    return now;
  }

  /// Moves on to a time, which may be INFINITY, or by a number of events if they come first.
  /// Without that number it throws LimitError past 200 million.
  Events advance(NumberLike until, std::optional<IntegerLike> events = std::nullopt) {
    Events drawn;
    advance(until, drawn, events);
    return drawn;
  }

  /// As above, replacing the contents of out. If it is stopped, out has the events up to time().
  void advance(NumberLike until, Events &out, std::optional<IntegerLike> events = std::nullopt,
               Job *job = nullptr) {
    constexpr std::size_t most_unasked = 200'000'000, part = 256;
    out.t.clear();
    out.node.clear();
    const std::size_t most = events ? detail::count("events", *events) : most_unasked + 1;
    detail::Supervisor supervisor(job);
    for (bool reached = false; !reached;) {
      supervisor.check();
      double times[part];
      std::int32_t fired[part];
      const std::size_t room = std::min(part, most - out.size());
      std::size_t n;
      detail::Owned<punctum_error> error;
      const punctum_status status = punctum_simulator_advance(handle_.value, until.value, supervisor.patience(),
                                                              times, fired, room, &n, &error.value);
      out.t.insert(out.t.end(), times, times + n);
      out.node.insert(out.node.end(), fired, fired + n);
      if (status != PUNCTUM_OK && status != PUNCTUM_PENDING) detail::fail(status, error.value.message);
      reached = out.size() == most || (status == PUNCTUM_OK && n < room);
    }
    if (!events && out.size() == most) {
      throw LimitError("advance passed " + std::to_string(most_unasked) + " events at time " +
                       std::to_string(time()) + "; give a number of events to go further");
    }
  }

  /// The next event if nothing is changed before it, or none if there is none up to until.
  std::optional<Event> peek(NumberLike until = INFINITY, Job *job = nullptr) const {
    detail::Supervisor supervisor(job);
    Event next;
    // Each attempt starts again from the present, so it needs longer than the last.
    for (int patience = supervisor.patience();; patience = 2 * std::min(patience, 1 << 29)) {
      supervisor.check();
      if (detail::checked(punctum_simulator_peek, handle_.value, until.value, patience, &next.t, &next.node)) break;
    }
    return next.node < 0 ? std::nullopt : std::optional(next);
  }

  /// Adds outside events now. They act as the nodes' own, but advance does not report them.
  void inject(const BatchLike<std::int32_t> &nodes) {
    detail::checked(punctum_simulator_inject, handle_.value, nodes.data(), nullptr, nodes.size());
  }

  /// Adds outside events at times from the present on, in any order.
  void inject(const BatchLike<std::int32_t> &nodes, const BatchLike<double> &times) {
    const std::size_t n = nodes.is_scalar() ? times.size() : nodes.size();
    detail::checked(punctum_simulator_inject, handle_.value, detail::Repeated("nodes", nodes, n).data(),
                    detail::Repeated("times", times, n).data(), n);
  }

  /// Gives nodes constant baselines from now on, in place of the model's.
  void set_baseline(const BatchLike<std::int32_t> &nodes, const BatchLike<double> &rates) {
    detail::checked(punctum_simulator_set_baseline, handle_.value, nodes.data(),
                    detail::Repeated("rates", rates, nodes.size()).data(), nodes.size());
  }

  /// The intensities just after the present: of all nodes, of some, or of one.
  std::vector<double> intensity() const {
    std::vector<double> rates;
    intensity(rates);
    return rates;
  }
  std::vector<double> intensity(const BatchLike<std::int32_t> &nodes) const {
    std::vector<double> rates;
    intensity(nodes, rates);
    return rates;
  }
  template <class Node, std::enable_if_t<std::is_integral_v<Node>, detail::IfOne<Node>> = 0>
  double intensity(Node node) const {
    double rate;
    read_intensity(BatchLike<std::int32_t>(node).data(), &rate, 1);
    return rate;
  }

  /// As above, replacing the contents of out.
  void intensity(std::vector<double> &out) const {
    out.resize(n_nodes_);
    read_intensity(nullptr, out.data(), out.size());
  }
  void intensity(const BatchLike<std::int32_t> &nodes, std::vector<double> &out) const {
    out.resize(nodes.size());
    read_intensity(nodes.data(), out.data(), out.size());
  }

  /// The model and the whole state as a value, for save and for another Simulator.
  Model checkpoint() const {
    detail::Owned<punctum_result> result;
    detail::checked(punctum_simulator_checkpoint, handle_.value, &result.value);
    return Result(std::move(result.value)).get<Model>("model");
  }

  /// Frees the simulation now, as the destructor would.
  void close() noexcept { handle_.close(); }

  /// The C handle, to borrow while this object lives.
  punctum_simulator c_simulator() const noexcept { return handle_.value; }

 private:
  void read_intensity(const std::int32_t *chosen, double *rates, std::size_t n) const {
    detail::checked(punctum_simulator_intensity, handle_.value, chosen, rates, n);
  }

  detail::Handle<punctum_simulator, punctum_simulator_close> handle_;
  Result opened_;
  std::size_t n_nodes_;
};

}  // namespace punctum

#endif
