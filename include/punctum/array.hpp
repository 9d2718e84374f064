// Views of memory, and arrays of numbers.
#ifndef PUNCTUM_ARRAY_HPP
#define PUNCTUM_ARRAY_HPP

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "errors.hpp"
#include "scalar.hpp"

namespace punctum {

/// Consecutive read-only values. It keeps their owner, if they have one, alive.
template <class T>
class View {
 public:
  using value_type = T;

  View() = default;
  /// Borrows the values, unless they belong to owner.
  View(const T *data, std::size_t size, const std::shared_ptr<const void> &owner = nullptr)
      : data_(owner, data), size_(size) {}
  /// Borrows a named vector.
  View(const std::vector<T> &values) : View(values.data(), values.size()) {}
  /// Takes over a temporary vector.
  View(std::vector<T> &&values) : size_(values.size()) {
    auto owner = std::make_shared<std::vector<T>>(std::move(values));
    data_ = std::shared_ptr<const T>(owner, owner->data());
  }
  View(const std::vector<T> &&values) : View(std::vector<T>(values)) {}

  /// A move copies, so that its source stays valid.
  View(const View &) = default;
  View &operator=(const View &) = default;

  const T *data() const noexcept { return data_.get(); }
  std::size_t size() const noexcept { return size_; }
  bool empty() const noexcept { return size_ == 0; }
  const T *begin() const noexcept { return data(); }
  const T *end() const noexcept { return data() + size_; }
  /// Unchecked, as in std::vector.
  const T &operator[](std::size_t i) const noexcept { return data()[i]; }
  std::vector<T> to_vector() const { return std::vector<T>(begin(), end()); }

 private:
  std::shared_ptr<const T> data_;
  std::size_t size_ = 0;
};

/// Numbers of any rank in row-major order: 0.5, {0.5, 0.2}, {{0.3, 0}, {0.2, 0.4}}, a vector,
/// a vector of vectors, or flat values with a shape.
class Array {
 public:
  Array(double number) : values_(std::vector<double>{number}) {}
  template <class T, std::enable_if_t<std::is_arithmetic_v<T> && !detail::is_quantity<T>, int> = 0>
  Array(T) = delete;
  Array(View<double> values) : values_(std::move(values)), shape_{values_.size()} {}
  /// Borrows a named vector.
  Array(const std::vector<double> &values) : Array(View<double>(values)) {}
  Array(std::vector<double> &&values) : Array(View<double>(std::move(values))) {}
  Array(const std::vector<double> &&values) : Array(std::vector<double>(values)) {}
  Array(std::initializer_list<Array> rows) { stack(rows); }
  /// Copies nested vectors, or a vector of another type of number.
  template <class Row, std::enable_if_t<std::is_convertible_v<Row, Array>, int> = 0>
  Array(const std::vector<Row> &rows) {
    stack(rows);
  }
  explicit Array(View<double> values, std::vector<std::size_t> shape)
      : values_(std::move(values)), shape_(std::move(shape)) {
    double product = 1;  // cannot wrap round
    for (std::size_t extent : shape_) product *= static_cast<double>(extent);
    if (product != static_cast<double>(size())) {
      throw InputError("the shape does not fit the array's " + std::to_string(size()) + " values");
    }
  }

  /// A move copies, so that its source stays valid.
  Array(const Array &) = default;
  Array &operator=(const Array &) = default;

  View<double> values() const noexcept { return values_; }
  std::vector<std::size_t> shape() const { return shape_; }
  std::size_t rank() const noexcept { return shape_.size(); }
  std::size_t size() const noexcept { return values_.size(); }

  /// The element of an array that has only one.
  double number() const {
    if (size() != 1) throw InputError("the array has " + std::to_string(size()) + " values, not one");
    return values_[0];
  }

  /// An element, checked: a(i) of a vector, a(i, j) of a matrix.
  template <class... Index>
  double operator()(Index... index) const {
    static_assert((std::is_integral_v<Index> && ...), "an index is an integer");
    if (sizeof...(index) != rank()) {
      throw InputError("the array has rank " + std::to_string(rank()) + ", but " +
                       std::to_string(sizeof...(index)) + " indices were given");
    }
    std::size_t place = 0, axis = 0;
    for (std::size_t i : std::initializer_list<std::size_t>{static_cast<std::size_t>(index)...}) {
      if (i >= shape_[axis]) throw InputError("index " + std::to_string(i) + " is outside the array");
      place = place * shape_[axis++] + i;
    }
    return values_[place];
  }

 private:
  template <class Rows>
  void stack(const Rows &rows) {
    std::vector<double> flat;
    std::size_t count = 0;
    for (const auto &item : rows) {
      if constexpr (std::is_arithmetic_v<typename Rows::value_type>) {
        flat.push_back(static_cast<double>(item));
      } else {
        const Array row = item;
        if (count++ == 0) shape_ = row.shape_;
        if (row.shape_ != shape_) throw InputError("the rows of an array must have one shape");
        flat.insert(flat.end(), row.values_.begin(), row.values_.end());
      }
    }
    shape_.insert(shape_.begin(), rows.size());
    values_ = std::move(flat);
  }

  View<double> values_;
  std::vector<std::size_t> shape_;
};

}  // namespace punctum

#endif
