// What the simulator, the scheduler and the stream share: opening, owning and supervising.
#ifndef PUNCTUM_HANDLE_HPP
#define PUNCTUM_HANDLE_HPP

#include "call.hpp"

namespace punctum::detail {

/// Calls a C function whose last parameter is the error. Returns false if it is not finished.
template <class Function, class... Given>
bool checked(Function function, Given... given) {
  Owned<punctum_error> error;
  const punctum_status status = function(given..., &error.value);
  if (status != PUNCTUM_OK && status != PUNCTUM_PENDING) fail(status, error.value.message);
  return status == PUNCTUM_OK;
}

/// Closes a C handle on leaving scope.
template <class T, punctum_status (*Close)(T, punctum_error *)>
struct Handle {
  Handle() = default;
  Handle(Handle &&from) noexcept : value(std::exchange(from.value, {})) {}
  Handle &operator=(Handle &&from) noexcept {
    Handle taken(std::move(from));
    std::swap(value, taken.value);
    return *this;
  }
  ~Handle() { close(); }

  /// Ids are never reused, so the value stays, and other threads may go on reading it.
  void close() const noexcept {
    if (value.id != 0) Close(value, nullptr);
  }

  T value{};
};

/// Serves a Job, if there is one, between the parts of a call that runs on the caller's thread.
class Supervisor {
 public:
  explicit Supervisor(Job *job) : job_(job), watched_(job ? Clock::now() : Clock::time_point()) {}

  /// How many milliseconds one part may take.
  int patience() const noexcept {
    constexpr int longest = 20;
    return !job_ ? -1 : job_->watcher_ ? std::min(job_->interval_, longest) : longest;
  }

  /// Runs the watcher if it is due, and throws if the job is cancelled.
  void check() {
    if (!job_) return;
    if (job_->watcher_ && Clock::now() - watched_ >= std::chrono::milliseconds(job_->interval_)) {
      job_->watcher_(*job_);
      watched_ = Clock::now();
    }
    if (__atomic_load_n(&job_->job_.cancel, __ATOMIC_RELAXED)) throw CancelledError("cancelled");
  }

  static punctum_job *c_job(Job *job) noexcept { return job ? &job->job_ : nullptr; }

 private:
  using Clock = std::chrono::steady_clock;

  Job *job_;
  Clock::time_point watched_;
};

/// Runs punctum_stream or punctum_simulator_open.
template <class Opener, class Opened>
Result open(Opener opener, const Arguments &arguments, Job *job, Opened *opened) {
  const auto inputs = arguments.inputs();
  Owned<punctum_result> result;
  checked(opener, arguments.json().c_str(), inputs.data(), inputs.size(), Supervisor::c_job(job), opened,
          &result.value);
  return Result(std::move(result.value));
}

}  // namespace punctum::detail

#endif
