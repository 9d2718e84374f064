// Runs one operation, with cancellation and progress.
#ifndef PUNCTUM_CALL_HPP
#define PUNCTUM_CALL_HPP

#include <algorithm>
#include <functional>

#include "arguments.hpp"

namespace punctum {
namespace detail {
class Supervisor;
}

/// How far a call has got. total is an estimate, or 0 if unknown.
struct Progress {
  std::int64_t done = 0;
  std::int64_t total = 0;
};

/// Cancels a call or follows its progress. It serves one call at a time, and once cancelled it
/// stays so.
class Job {
 public:
  Job() = default;
  /// During a long call, watcher runs at each interval on the thread that made the call. If it
  /// throws, the call is stopped and the exception passes on to the caller.
  explicit Job(std::function<void(Job &)> watcher,
               std::chrono::milliseconds interval = std::chrono::milliseconds(100))
      : watcher_(std::move(watcher)),
        interval_(static_cast<int>(
            std::clamp<std::int64_t>(interval.count(), 1, std::numeric_limits<int>::max()))) {}
  Job(const Job &) = delete;
  Job &operator=(const Job &) = delete;

  /// Makes the call throw CancelledError soon. Safe on any thread, and in a signal handler.
  void cancel() noexcept { punctum_cancel(&job_); }

  /// Safe on any thread.
  Progress progress() const noexcept {
    Progress now;
    punctum_progress(&job_, &now.done, &now.total);
    return now;
  }

 private:
  friend Result call(const std::string &, const Arguments &, Job *);
  friend class detail::Supervisor;

  punctum_status watch(punctum_result *result, punctum_error *error) {
    punctum_status status;
    while ((status = punctum_wait(&job_, interval_, result, error)) == PUNCTUM_PENDING) {
      try {
        watcher_(*this);
      } catch (...) {
        // The call borrows its inputs, so it must end before they do.
        cancel();
        punctum_wait(&job_, -1, result, error);
        throw;
      }
    }
    return status;
  }

  punctum_job job_{};
  std::function<void(Job &)> watcher_;
  int interval_ = 0;
};

/// Runs any operation by name.
inline Result call(const std::string &operation, const Arguments &arguments, Job *job = nullptr) {
  const auto inputs = arguments.inputs();
  detail::Owned<punctum_result> result;
  detail::Owned<punctum_error> error;
  const auto begin = job && job->watcher_ ? punctum_start : punctum_call;
  punctum_status status = begin(operation.c_str(), arguments.json().c_str(), inputs.data(), inputs.size(),
                                job ? &job->job_ : nullptr, &result.value, &error.value);
  if (job && status == PUNCTUM_PENDING) status = job->watch(&result.value, &error.value);
  if (status != PUNCTUM_OK) detail::fail(status, error.value.message);
  return Result(std::move(result.value));
}

/// The version of the library that is running; PUNCTUM_VERSION is that of the headers.
inline std::string version() { return punctum_version(); }

}  // namespace punctum

#endif
