// Single times: numbers or dates.
#ifndef PUNCTUM_TIME_HPP
#define PUNCTUM_TIME_HPP

#include <ctime>
#include <iomanip>
#include <locale>
#include <sstream>
#include <variant>

#include "column.hpp"

namespace punctum {
namespace detail {

/// A stream that ignores the program's locale, which may write 0.5 as 0,5.
inline std::ostringstream plain_stream() {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  return out;
}

template <class Duration>
std::string iso_date(Instant<Duration> instant) {
  using namespace std::chrono;
  const auto whole = floor<seconds>(instant);
  const auto count = static_cast<std::time_t>(whole.time_since_epoch().count());
  std::tm parts{};
  if (!gmtime_r(&count, &parts)) throw InputError("the instant is outside the calendar");
  auto out = plain_stream();
  out << std::setfill('0') << std::setw(4) << parts.tm_year + 1900LL
      << std::put_time(&parts, "-%m-%dT%H:%M:%S");
  if (const auto rest = floor<nanoseconds>(instant - whole).count()) out << '.' << std::setw(9) << rest;
  return out.str() + 'Z';
}

}  // namespace detail

/// A number or a date: 1000, 2.5, "2024-03-01T12:00:00Z" or a time point of the system clock.
class Time {
 public:
  template <class T, std::enable_if_t<detail::is_number<T>, int> = 0>
  Time(T number) : value_(static_cast<double>(number)) {
    // A count of nanoseconds does not fit a double.
    if constexpr (std::is_integral_v<T>) {
      const auto integer = static_cast<std::int64_t>(number);
      if (std::is_signed_v<T> || integer >= 0) value_ = integer;
    }
  }
  Time(std::string date) : value_(std::move(date)) {}
  Time(const char *date) : Time(std::string(date)) {}
  template <class Duration>
  Time(Instant<Duration> instant) : Time(detail::iso_date(instant)) {}

  bool is_date() const noexcept { return std::holds_alternative<std::string>(value_); }

  double number() const {
    if (is_date()) throw InputError("the time is the date " + date() + ", not a number");
    const auto *integer = std::get_if<std::int64_t>(&value_);
    return integer ? static_cast<double>(*integer) : std::get<double>(value_);
  }

  /// The date as ISO 8601 text.
  std::string date() const {
    if (!is_date()) throw InputError("the time is a number, not a date");
    return std::get<std::string>(value_);
  }

 private:
  friend class Arguments;

  std::variant<double, std::int64_t, std::string> value_;
};

}  // namespace punctum

#endif
