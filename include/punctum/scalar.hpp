// Single arguments, without the conversions of C++ that would change their meaning.
#ifndef PUNCTUM_SCALAR_HPP
#define PUNCTUM_SCALAR_HPP

#include <cstdint>
#include <type_traits>

namespace punctum {
namespace detail {

template <class T, class... Others>
constexpr bool is_among = (std::is_same_v<T, Others> || ...);

/// The type of u8'a' depends on the standard.
template <class T>
constexpr bool is_quantity =
    std::is_arithmetic_v<T> && !is_among<T, bool, char, wchar_t, char16_t, char32_t, decltype(u8'a')>;

template <class T>
constexpr bool is_number = is_quantity<T> && !std::is_same_v<T, long double> && sizeof(T) <= 8;

}  // namespace detail

/// What a parameter of kind bool accepts: a bool, but no number or pointer.
struct BoolLike {
  template <class T, std::enable_if_t<std::is_same_v<T, bool>, int> = 0>
  BoolLike(T given) : value(given) {}

  bool value;
};

/// What a parameter of kind integer accepts: any integer, but no bool, character or double.
struct IntegerLike {
  template <class T, std::enable_if_t<detail::is_number<T> && std::is_integral_v<T>, int> = 0>
  IntegerLike(T given) : value(static_cast<std::int64_t>(given)) {}

  std::int64_t value;
};

/// What a parameter of kind number accepts: any number, but no bool or character.
struct NumberLike {
  template <class T, std::enable_if_t<detail::is_quantity<T>, int> = 0>
  NumberLike(T given) : value(static_cast<double>(given)) {}

  double value;
};

}  // namespace punctum

#endif
