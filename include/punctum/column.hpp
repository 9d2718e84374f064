// One Arrow column: the caller's data on its way in, or part of a result.
#ifndef PUNCTUM_COLUMN_HPP
#define PUNCTUM_COLUMN_HPP

#include <chrono>
#include <cstdint>
#include <limits>
#include <string_view>

#include "array.hpp"

namespace punctum {

/// An instant, counted from 1970 in UTC.
template <class Duration>
using Instant = std::chrono::time_point<std::chrono::system_clock, Duration>;

namespace detail {

template <class T>
constexpr const char *format_of() {
  static_assert(is_number<T>, "the values must be integers, float or double");
  if (std::is_floating_point_v<T>) return sizeof(T) == 8 ? "g" : "f";
  if (std::is_signed_v<T>) return sizeof(T) == 8 ? "l" : sizeof(T) == 4 ? "i" : sizeof(T) == 2 ? "s" : "c";
  return sizeof(T) == 8 ? "L" : sizeof(T) == 4 ? "I" : sizeof(T) == 2 ? "S" : "C";
}

/// Arrow structs over memory that C++ owns, so that releasing them frees nothing.
struct Node {
  Node(const char *format, std::size_t length, std::int64_t n_buffers) {
    schema.format = format;
    schema.release = [](ArrowSchema *self) { self->release = nullptr; };
    array.length = static_cast<std::int64_t>(length);
    array.n_buffers = n_buffers;
    array.buffers = buffers;
    array.release = [](ArrowArray *self) { self->release = nullptr; };
  }
  Node(const Node &) = delete;
  Node &operator=(const Node &) = delete;

  ArrowSchema schema{};
  ArrowArray array{};
  const void *buffers[3]{};
};

template <class T>
struct Leaf : Node {
  Leaf(const char *format, std::size_t length, View<T> data)
      : Node(format, length, 2), values(std::move(data)) {
    buffers[1] = values.data();
  }
  Leaf(View<T> offsets, std::string bytes)
      : Node("U", offsets.size() - 1, 3), values(std::move(offsets)), text(std::move(bytes)) {
    buffers[1] = values.data();
    buffers[2] = text.data();
  }

  View<T> values;
  std::string text;
};

}  // namespace detail

/// A column of numbers, booleans, text or instants. Numbers are never copied: a named vector
/// or a pointer is borrowed, and a temporary vector is taken over. The rest are copied.
class Column {
 public:
  template <class T>
  Column(View<T> values) {
    adopt(std::make_shared<detail::Leaf<T>>(detail::format_of<T>(), values.size(), values));
  }
  template <class T>
  explicit Column(const T *data, std::size_t size) : Column(View<T>(data, size)) {}
  template <class T>
  Column(const std::vector<T> &values) : Column(wrap(values)) {}
  template <class T>
  Column(std::vector<T> &&values) : Column(wrap(std::move(values))) {}
  template <class T>
  Column(const std::vector<T> &&values) : Column(std::vector<T>(values)) {}
  template <class T, std::enable_if_t<!std::is_same_v<T, Column>, int> = 0>
  Column(std::initializer_list<T> values) : Column(std::vector<T>(values)) {}
  Column(std::initializer_list<double> values) : Column(std::vector<double>(values)) {}

  /// A move copies, so that its source stays valid.
  Column(const Column &) = default;
  Column &operator=(const Column &) = default;

  std::size_t size() const noexcept { return static_cast<std::size_t>(array_.length); }
  /// The Arrow format of the values, such as "g" for double or "tsu:UTC" for microseconds.
  std::string_view format() const noexcept {
    return schema_.dictionary ? schema_.dictionary->format : schema_.format;
  }
  bool is_text() const noexcept { return format() == "u" || format() == "U"; }
  bool is_timestamp() const noexcept { return format().substr(0, 2) == "ts"; }
  bool is_null(std::size_t row) const {
    if (row >= size()) throw InputError("row " + std::to_string(row) + " is outside the column");
    return array_.buffers[0] && !bit(0, row);
  }

  /// The values in place. T must be their type; that of a timestamp is std::int64_t. The
  /// value in a null row is arbitrary.
  template <class T>
  View<T> values() const {
    if ((is_timestamp() ? "l" : format()) != detail::format_of<T>()) {
      mismatch(std::string("values of the format ") + detail::format_of<T>());
    }
    return View<T>(buffer<T>(array_, 1), size(), owner_);
  }

  /// A number or boolean of any type as a double, or NaN for a null.
  double number(std::size_t row) const {
    if (is_null(row)) return std::numeric_limits<double>::quiet_NaN();
    if (format() == "b") return bit(1, row);
    return number_among<double, std::int32_t, std::int64_t, float, std::int8_t, std::int16_t,
                        std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(row);
  }

  /// A row of a text column, or "" for a null.
  std::string text(std::size_t row) const {
    if (!is_text()) mismatch("text");
    if (is_null(row)) return "";
    if (format() == "U") return slice<std::int64_t>(array_, row);
    if (!array_.dictionary) return slice<std::int32_t>(array_, row);
    return slice<std::int32_t>(*array_.dictionary,
                               static_cast<std::size_t>(buffer<std::int32_t>(array_, 1)[row]));
  }

  /// A row of a timestamp column, rounded down to Duration.
  template <class Duration = std::chrono::system_clock::duration>
  Instant<Duration> instant(std::size_t row) const {
    if (!is_timestamp()) mismatch("timestamps");
    if (is_null(row)) throw InputError("row " + std::to_string(row) + " is null");
    using namespace std::chrono;
    const std::int64_t ticks = buffer<std::int64_t>(array_, 1)[row];
    const char unit = format()[2];
    return Instant<Duration>(unit == 's'   ? floor<Duration>(seconds(ticks))
                             : unit == 'm' ? floor<Duration>(milliseconds(ticks))
                             : unit == 'u' ? floor<Duration>(microseconds(ticks))
                                           : floor<Duration>(nanoseconds(ticks)));
  }

  /// The Arrow structs, to borrow while this object lives. Do not release them.
  const ArrowSchema &schema() const noexcept { return schema_; }
  const ArrowArray &array() const noexcept { return array_; }

 private:
  friend class Table;

  Column(const ArrowSchema &schema, const ArrowArray &array, std::shared_ptr<const void> owner)
      : schema_(schema), array_(array), owner_(std::move(owner)) {}
  explicit Column(const std::shared_ptr<const detail::Node> &node) { adopt(node); }

  void adopt(const std::shared_ptr<const detail::Node> &node) {
    schema_ = node->schema;
    array_ = node->array;
    owner_ = node;
  }

  template <class Values>
  static Column wrap(Values &&values) {
    using T = typename std::decay_t<Values>::value_type;
    if constexpr (detail::is_number<T>) {
      return Column(View<T>(std::forward<Values>(values)));
    } else {
      return Column(encode(values));
    }
  }

  static std::shared_ptr<const detail::Node> encode(const std::vector<bool> &values) {
    std::vector<std::uint8_t> bits((values.size() + 7) / 8);
    for (std::size_t i = 0; i < values.size(); i++) {
      if (values[i]) bits[i / 8] |= static_cast<std::uint8_t>(1U << i % 8);
    }
    return std::make_shared<detail::Leaf<std::uint8_t>>("b", values.size(), std::move(bits));
  }

  /// Keeps the unit where Arrow has it: nanoseconds reach only from 1678 to 2262.
  template <class Duration>
  static std::shared_ptr<const detail::Node> encode(const std::vector<Instant<Duration>> &values) {
    using namespace std::chrono;
    static_assert(std::is_convertible_v<Duration, nanoseconds>, "instants need whole nanoseconds");
    constexpr bool coarse = std::is_convertible_v<Duration, microseconds>;
    std::vector<std::int64_t> ticks;
    ticks.reserve(values.size());
    for (const auto &value : values) {
      ticks.push_back(std::conditional_t<coarse, microseconds, nanoseconds>(value.time_since_epoch()).count());
    }
    return std::make_shared<detail::Leaf<std::int64_t>>(coarse ? "tsu:UTC" : "tsn:UTC", values.size(),
                                                        std::move(ticks));
  }

  template <class Text>
  static std::shared_ptr<const detail::Node> encode(const std::vector<Text> &values) {
    static_assert(std::is_convertible_v<Text, std::string_view>,
                  "a column holds numbers, booleans, text or instants");
    std::vector<std::int64_t> offsets(1);
    std::string bytes;
    for (std::string_view value : values) {
      offsets.push_back(static_cast<std::int64_t>(bytes.append(value).size()));
    }
    return std::make_shared<detail::Leaf<std::int64_t>>(std::move(offsets), std::move(bytes));
  }

  template <class T>
  static const T *buffer(const ArrowArray &from, int index) {
    return static_cast<const T *>(from.buffers[index]);
  }

  template <class Offset>
  static std::string slice(const ArrowArray &from, std::size_t row) {
    const Offset *offsets = buffer<Offset>(from, 1) + row;
    return std::string(buffer<char>(from, 2) + offsets[0], buffer<char>(from, 2) + offsets[1]);
  }

  bool bit(int index, std::size_t row) const {
    return (buffer<std::uint8_t>(array_, index)[row / 8] >> row % 8 & 1) != 0;
  }

  template <class T, class... Others>
  double number_among(std::size_t row) const {
    if (format() == detail::format_of<T>()) return static_cast<double>(buffer<T>(array_, 1)[row]);
    if constexpr (sizeof...(Others) > 0) return number_among<Others...>(row);
    mismatch("numbers");
  }

  [[noreturn]] void mismatch(const std::string &wanted) const {
    throw InputError("the column has the Arrow format " + std::string(format()) +
                     ", so it does not hold " + wanted);
  }

  ArrowSchema schema_{};
  ArrowArray array_{};
  std::shared_ptr<const void> owner_;
};

}  // namespace punctum

#endif
