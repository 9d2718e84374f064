// The arguments of the calls that a host makes in its loop. They are borrowed, never copied.
#ifndef PUNCTUM_BATCH_HPP
#define PUNCTUM_BATCH_HPP

#include <algorithm>
#include <iterator>
#include <optional>

#include "array.hpp"

namespace punctum {
namespace detail {

template <class T>
using IfOne = std::enable_if_t<is_number<T>, int>;

}  // namespace detail

/// What a simulator's or a scheduler's parameter accepts: one number, braces, or consecutive
/// values of type T, as in a std::vector, an array, a std::span or a View. It is only for passing arguments.
template <class T>
class BatchLike {
 public:
  template <class One, std::enable_if_t<detail::is_number<One> && (std::is_integral_v<One> || !std::is_integral_v<T>),
                                        int> = 0>
  BatchLike(One given) : size_(1), one_(static_cast<T>(given)) {
    if constexpr (std::is_integral_v<T>) {
      if (static_cast<One>(*one_) != given || (*one_ < 0 && std::is_unsigned_v<One>)) {
        throw InputError(std::to_string(given) + " does not fit a signed integer of " +
                         std::to_string(8 * sizeof(T)) + " bits");
      }
    }
  }
  template <class Values, class Pointer = decltype(std::data(std::declval<const Values &>())),
            std::enable_if_t<detail::is_among<Pointer, T *, const T *>, long> = 0>
  BatchLike(const Values &values) : data_(std::data(values)), size_(std::size(values)) {}
  BatchLike(std::initializer_list<T> values) : data_(std::data(values)), size_(values.size()) {}

  const T *data() const noexcept { return one_ ? &*one_ : data_; }
  std::size_t size() const noexcept { return size_; }
  /// Whether it was given as one number, which stands for as many as are needed.
  bool is_scalar() const noexcept { return one_.has_value(); }

 private:
  const T *data_ = nullptr;
  std::size_t size_;
  std::optional<T> one_;
};

namespace detail {

/// Exactly n values: those of a batch, or its one number repeated.
template <class T>
class Repeated {
 public:
  Repeated(const char *name, const BatchLike<T> &given, std::size_t n) : data_(given.data()) {
    if (given.size() == n) return;
    if (!given.is_scalar()) {
      throw InputError(std::string(name) + " has " + std::to_string(given.size()) + " item(s), but needs " +
                       std::to_string(n) + ", or to be one number");
    }
    if (n > std::size(few_)) many_.resize(n);
    T *room = many_.empty() ? few_ : many_.data();
    std::fill_n(room, n, *data_);
    data_ = room;
  }
  Repeated(const Repeated &) = delete;
  Repeated &operator=(const Repeated &) = delete;

  const T *data() const noexcept { return data_; }

 private:
  const T *data_;
  T few_[256];
  std::vector<T> many_;
};

inline std::size_t count(const char *name, IntegerLike given) {
  if (given.value < 0) {
    throw InputError(std::string(name) + " must not be negative, but is " + std::to_string(given.value));
  }
  return static_cast<std::size_t>(given.value);
}

}  // namespace detail
}  // namespace punctum

#endif
