// The exceptions.
#ifndef PUNCTUM_ERRORS_HPP
#define PUNCTUM_ERRORS_HPP

#include <stdexcept>
#include <string>

#include "../punctum.h"

namespace punctum {

/// The base of every exception that punctum throws.
class Error : public std::runtime_error {
 public:
  Error(punctum_status status, const std::string &message)
      : std::runtime_error(message), status_(status) {}

  punctum_status status() const noexcept { return status_; }

 private:
  punctum_status status_;
};

/// An option, table or model is not valid, or a result has no such part.
struct InputError : Error {
  explicit InputError(const std::string &message) : Error(PUNCTUM_INVALID, message) {}
};

/// The work was refused for its size.
struct LimitError : Error {
  explicit LimitError(const std::string &message) : Error(PUNCTUM_LIMIT, message) {}
};

/// The call's Job was cancelled.
struct CancelledError : Error {
  explicit CancelledError(const std::string &message) : Error(PUNCTUM_CANCELLED, message) {}
};

/// A file or an input stream failed.
struct FileError : Error {
  explicit FileError(const std::string &message) : Error(PUNCTUM_IO, message) {}
};

/// The library cannot run in this forked process.
struct ForkError : Error {
  explicit ForkError(const std::string &message) : Error(PUNCTUM_FORKED, message) {}
};

/// A fault in punctum, which stays usable.
struct InternalError : Error {
  explicit InternalError(const std::string &message) : Error(PUNCTUM_INTERNAL, message) {}
};

namespace detail {

/// Calls a struct's release member, if it is set, on leaving scope.
template <class T>
struct Owned {
  Owned() = default;
  explicit Owned(T &from) noexcept : value(from) { from.release = nullptr; }
  Owned(const Owned &) = delete;
  Owned &operator=(const Owned &) = delete;
  ~Owned() {
    if (value.release) value.release(&value);
  }

  T value{};
};

[[noreturn]] inline void fail(punctum_status status, const std::string &message) {
  if (status == PUNCTUM_INVALID) throw InputError(message);
  if (status == PUNCTUM_LIMIT) throw LimitError(message);
  if (status == PUNCTUM_CANCELLED) throw CancelledError(message);
  if (status == PUNCTUM_IO) throw FileError(message);
  if (status == PUNCTUM_FORKED) throw ForkError(message);
  if (status == PUNCTUM_INTERNAL) throw InternalError(message);
  throw Error(status, message);
}

}  // namespace detail
}  // namespace punctum

#endif
