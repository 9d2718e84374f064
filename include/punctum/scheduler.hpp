// The event queue.
#ifndef PUNCTUM_SCHEDULER_HPP
#define PUNCTUM_SCHEDULER_HPP

#include "batch.hpp"
#include "handle.hpp"

namespace punctum {

/// A queue of events in order of time, and at one time in order of insertion. A rank is a place
/// in that order, from 0. Each method takes one item or a batch; a bad batch changes nothing.
/// Where there is a parameter out, its contents are replaced and its memory is reused. Once the
/// queue is closed or moved from, its calls throw InputError.
///
/// \code
/// punctum::Scheduler queue;
/// const auto ids = queue.insert({3, 1, 2}, {30, 10, 20});
/// queue.reschedule(ids[0], 0.5);
/// while (const auto event = queue.pop()) std::cout << event->value << '\n';
/// \endcode
class Scheduler {
 public:
  /// value is the caller's, and id counts insertions from 0.
  struct Event {
    double t;
    std::int64_t value;
    std::int64_t id;
  };

  struct Events {
    std::vector<double> t;
    std::vector<std::int64_t> value;
    std::vector<std::int64_t> id;

    std::size_t size() const noexcept { return t.size(); }
    bool empty() const noexcept { return t.empty(); }
  };

  Scheduler() { detail::checked(punctum_scheduler_open, &handle_.value); }

  std::size_t size() const {
    std::size_t n;
    detail::checked(punctum_scheduler_size, handle_.value, &n);
    return n;
  }
  bool empty() const { return size() == 0; }

  /// Adds events, and gives their ids.
  template <class Number, detail::IfOne<Number> = 0>
  std::int64_t insert(Number time, IntegerLike value = 0) {
    std::int64_t id;
    detail::checked(punctum_scheduler_insert, handle_.value, BatchLike<double>(time).data(), &value.value, &id,
                    std::size_t{1});
    return id;
  }
  std::vector<std::int64_t> insert(const BatchLike<double> &times, const BatchLike<std::int64_t> &values = 0) {
    std::vector<std::int64_t> ids;
    insert(times, values, ids);
    return ids;
  }
  void insert(const BatchLike<double> &times, const BatchLike<std::int64_t> &values,
              std::vector<std::int64_t> &out) {
    const detail::Repeated carried("values", values, times.size());
    out.resize(times.size());
    detail::checked(punctum_scheduler_insert, handle_.value, times.data(), carried.data(), out.data(), out.size());
  }

  /// Takes events out. Each id must be in the queue, and be listed once.
  void remove(const BatchLike<std::int64_t> &ids) {
    detail::checked(punctum_scheduler_remove, handle_.value, ids.data(), ids.size());
  }

  /// Moves events to new times. Each id must be in the queue, and be listed once.
  void reschedule(const BatchLike<std::int64_t> &ids, const BatchLike<double> &times) {
    detail::checked(punctum_scheduler_reschedule, handle_.value, ids.data(),
                    detail::Repeated("times", times, ids.size()).data(), ids.size());
  }

  /// Removes and gives the first event, if there is one.
  std::optional<Event> pop() {
    Event first;
    std::size_t n;
    detail::checked(punctum_scheduler_pop, handle_.value, HUGE_VAL, &first.t, &first.value, &first.id,
                    std::size_t{1}, &n);
    return n == 0 ? std::nullopt : std::optional(first);
  }

  /// Removes and gives the events up to and including a time, or at most a number of them.
  Events pop(NumberLike until, std::optional<IntegerLike> events = std::nullopt) {
    Events taken;
    pop(until, taken, events);
    return taken;
  }
  void pop(NumberLike until, Events &out, std::optional<IntegerLike> events = std::nullopt) {
    // For a NaN, pop has the clearer error.
    const std::int64_t due = std::isnan(until.value) ? 0 : upper_bound(until.value);
    list(punctum_scheduler_pop, until.value, static_cast<std::size_t>(due), events, out);
  }

  /// Gives the events from a rank on, or at most a number of them, and removes none.
  Events read(IntegerLike rank = 0, std::optional<IntegerLike> events = std::nullopt) const {
    Events found;
    read(rank, found, events);
    return found;
  }
  void read(IntegerLike rank, Events &out, std::optional<IntegerLike> events = std::nullopt) const {
    const std::size_t first = detail::count("rank", rank);
    list(punctum_scheduler_read, first, std::max(size(), first) - first, events, out);
  }

  /// Removes the events up to and including a time, and gives their number.
  std::size_t prune(NumberLike until) {
    std::size_t n;
    detail::checked(punctum_scheduler_prune, handle_.value, until.value, &n);
    return n;
  }

  /// The rank of the first event at or after each time, or else the size.
  template <class Number, detail::IfOne<Number> = 0>
  std::int64_t lower_bound(Number time) const {
    return bound(punctum_scheduler_lower_bound, static_cast<double>(time));
  }
  std::vector<std::int64_t> lower_bound(const BatchLike<double> &times) const {
    std::vector<std::int64_t> ranks;
    lower_bound(times, ranks);
    return ranks;
  }
  void lower_bound(const BatchLike<double> &times, std::vector<std::int64_t> &out) const {
    out.resize(times.size());
    detail::checked(punctum_scheduler_lower_bound, handle_.value, times.data(), out.data(), out.size());
  }

  /// The rank of the first event after each time, or else the size.
  template <class Number, detail::IfOne<Number> = 0>
  std::int64_t upper_bound(Number time) const {
    return bound(punctum_scheduler_upper_bound, static_cast<double>(time));
  }
  std::vector<std::int64_t> upper_bound(const BatchLike<double> &times) const {
    std::vector<std::int64_t> ranks;
    upper_bound(times, ranks);
    return ranks;
  }
  void upper_bound(const BatchLike<double> &times, std::vector<std::int64_t> &out) const {
    out.resize(times.size());
    detail::checked(punctum_scheduler_upper_bound, handle_.value, times.data(), out.data(), out.size());
  }

  /// Frees the queue now, as the destructor would.
  void close() noexcept { handle_.close(); }

  /// The C handle, to borrow while this object lives.
  punctum_scheduler c_scheduler() const noexcept { return handle_.value; }

 private:
  template <class Function>
  std::int64_t bound(Function function, double time) const {
    std::int64_t rank;
    detail::checked(function, handle_.value, &time, &rank, std::size_t{1});
    return rank;
  }

  static void resize(Events &events, std::size_t n) {
    events.t.resize(n);
    events.value.resize(n);
    events.id.resize(n);
  }

  template <class Function, class Where>
  void list(Function function, Where where, std::size_t available, std::optional<IntegerLike> events,
            Events &out) const {
    resize(out, events ? std::min(available, detail::count("events", *events)) : available);
    std::size_t n;
    detail::checked(function, handle_.value, where, out.t.data(), out.value.data(), out.id.data(), out.size(), &n);
    resize(out, n);  // another thread may have taken some
  }

  detail::Handle<punctum_scheduler, punctum_scheduler_close> handle_;
};

}  // namespace punctum

#endif
