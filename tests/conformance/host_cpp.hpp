// What the program written by host_cpp.py calls.
#include <punctum.hpp>

#include "print_cells.h"

namespace pp = punctum;

template <class Numbers>
void print_numbers(const std::string &key, const Numbers &numbers) {
  printf("%s\t", key.c_str());
  for (auto number : numbers) print_number(static_cast<double>(number));
  puts("");
}

template <class T, std::enable_if_t<std::is_arithmetic_v<T>, int> = 0>
void show(const std::string &key, T number) {
  print_numbers(key, std::initializer_list<T>{number});
}

inline void show(const std::string &key, const std::string &text) {
  printf("%s\t", key.c_str());
  print_text(text.data(), text.size());
  puts("");
}

inline void show(const std::string &key, const pp::Time &time) {
  time.is_date() ? show(key, time.date()) : show(key, time.number());
}

inline void show(const std::string &key, const pp::Array &array) {
  print_numbers(key, array.values());
  if (array.rank() > 1) print_numbers(key + "#shape", array.shape());
}

inline void show(const std::string &key, const pp::Column &column) {
  printf("%s\t", key.c_str());
  for (std::size_t row = 0; row < column.size(); row++) {
    if (column.is_text() && !column.is_null(row)) {
      print_text(column.text(row).data(), column.text(row).size());
    } else {
      print_number(column.number(row));
    }
  }
  puts("");
}

inline void show(const std::string &key, const pp::Table &table) {
  for (const auto &name : table.names()) show(key + "/" + name, table[name]);
}

template <class T>
void show(const std::string &key, const std::optional<T> &value) {
  if (value) show(key, *value);
}
