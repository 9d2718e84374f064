// Simulations that are read in batches.
#ifndef PUNCTUM_STREAM_HPP
#define PUNCTUM_STREAM_HPP

#include <cerrno>
#include <iterator>

#include "handle.hpp"
#include "operations.hpp"

namespace punctum {

/// Simulated events, read once and by one thread at a time: as tables of t and node, which
/// outlive the stream, or by anything that takes Arrow. Once it is closed, moved from or handed
/// on, reading it throws InputError.
class Stream {
 public:
  class iterator {
   public:
    using iterator_category = std::input_iterator_tag;
    using value_type = Table;
    using difference_type = std::ptrdiff_t;
    using pointer = const Table *;
    using reference = const Table &;

    iterator() = default;

    reference operator*() const { return *batch_; }
    pointer operator->() const { return &*batch_; }
    iterator &operator++() {
      batch_ = stream_->next();
      return *this;
    }
    iterator operator++(int) { return std::exchange(*this, iterator(*stream_)); }
    bool operator==(const iterator &other) const noexcept { return !batch_ == !other.batch_; }
    bool operator!=(const iterator &other) const noexcept { return !(*this == other); }

   private:
    friend class Stream;

    explicit iterator(Stream &source) : stream_(&source), batch_(source.next()) {}

    Stream *stream_ = nullptr;
    std::optional<Table> batch_;
  };

  /// The seed used.
  std::int64_t seed() const { return opened_.get<std::int64_t>("seed"); }
  /// The algorithm used.
  std::string method() const { return opened_.get<std::string>("method"); }

  /// The next batch, which is not empty, or none after the last.
  std::optional<Table> next(Job *job = nullptr) {
    ArrowArrayStream &source = c_stream();
    const auto batch = std::make_shared<Batch>();
    check(source.get_schema(&source, &batch->schema.value));
    for (detail::Supervisor supervisor(job);;) {
      supervisor.check();
      ArrowArray &array = batch->array.value;
      check(source.get_next(&source, &array));
      if (!array.release) return std::nullopt;
      if (array.length > 0) return Table(batch->schema.value, array, batch);
      array.release(&array);
    }
  }

  /// The batches that are left. begin reads the first of them.
  iterator begin() { return iterator(*this); }
  iterator end() noexcept { return {}; }

  /// Hands on the batches that are left. Pass the struct as a table or to an Arrow library, or
  /// release it yourself.
  [[nodiscard]] ArrowArrayStream to_arrow_stream() {
    const ArrowArrayStream rest = std::exchange(c_stream(), {});
    close();
    return rest;
  }

  /// Frees the simulation now, as the destructor would.
  void close() noexcept { source_.reset(); }

 private:
  friend Stream stream(const Model &, const Time &, const StreamOptions &, Job *);

  struct Batch {
    detail::Owned<ArrowSchema> schema;
    detail::Owned<ArrowArray> array;
  };

  Stream(const Arguments &arguments, Job *job)
      : source_(std::make_unique<detail::Owned<ArrowArrayStream>>()),
        opened_(detail::open(punctum_stream, arguments, job, &source_->value)) {}

  ArrowArrayStream &c_stream() {
    if (!source_) throw InputError("the stream is closed, or has been handed on");
    return source_->value;
  }

  void check(int code) {
    if (code == 0) return;
    const char *message = c_stream().get_last_error(&c_stream());
    if (code == ENOMEM) throw LimitError(message);
    // Arrow's code does not tell a fork from a fault, but the status of any handle does.
    if (punctum_scheduler_close({}, nullptr) == PUNCTUM_FORKED) throw ForkError(message);
    throw InternalError(message);
  }

  std::unique_ptr<detail::Owned<ArrowArrayStream>> source_;
  Result opened_;
};

/// Gives the events of simulate, for the same arguments, in batches. Its memory does not grow
/// with their number. Nothing of the arguments is kept, and job covers only this call.
///
/// \code
/// std::size_t count = 0;
/// for (const auto &batch : punctum::stream(model, 1e6, punctum::StreamOptions().seed(1))) count += batch.size();
/// \endcode
inline Stream stream(const Model &model, const Time &end, const StreamOptions &options = {}, Job *job = nullptr) {
  return Stream(Arguments(options.arguments()).model("model", model).time("end", end), job);
}

}  // namespace punctum

#endif
