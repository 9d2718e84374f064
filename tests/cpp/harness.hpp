// What the tests of the C++ interface share.
#ifndef HARNESS_HPP
#define HARNESS_HPP

#include <punctum.hpp>

#include "../abi/check.h"

namespace pp = punctum;

#define CHECK_THROWS(Type, cause, ...) CHECK(throws<Type>(cause, [&] { static_cast<void>(__VA_ARGS__); }))

template <class Type, class Body>
bool throws(const char *cause, Body body) {
  try {
    body();
  } catch (const Type &error) {
    fprintf(stderr, "wanted \"%s\"; got \"%s\"\n", cause, error.what());
    return strstr(error.what(), cause) != nullptr;
  }
  return false;
}

template <class T>
bool present(const T &) {
  return true;
}

template <class T>
bool present(const std::optional<T> &value) {
  return value.has_value();
}

inline bool close_to(double got, double want) { return std::fabs(got - want) <= 1e-12 * std::fabs(want); }

inline pp::Model two_nodes() {
  return pp::hawkes({0.5, 0.2},
                    pp::HawkesOptions().adjacency({{0.3, 0.1}, {0.2, 0.4}}).kernel(pp::exponential(2)));
}

#endif
