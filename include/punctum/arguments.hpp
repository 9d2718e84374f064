// Turns C++ arguments into JSON options and Arrow inputs.
#ifndef PUNCTUM_ARGUMENTS_HPP
#define PUNCTUM_ARGUMENTS_HPP

#include <cmath>
#include <filesystem>
#include <map>

#include "result.hpp"

namespace punctum {

/// Maps roles to the names of columns, or to std::nullopt for none.
using Mapping = std::map<std::string, std::optional<std::string>>;

/// What a parameter of kind table accepts: a Table or its braces, a result with a main table,
/// one column of times, or the data of an Arrow library.
class TableLike {
 public:
  template <class T, std::enable_if_t<std::is_convertible_v<T, Table>, int> = 0>
  TableLike(T &&table) {
    keep<Table>(std::forward<T>(table));
  }
  template <class T, std::enable_if_t<std::is_convertible_v<T, Column>, long> = 0>
  TableLike(T &&column) {
    keep<Column>(std::forward<T>(column));
  }
  TableLike(std::initializer_list<NamedColumn> columns) { keep<Table>(columns); }
  /// Borrows the structs; the caller releases them after the call.
  TableLike(const ArrowSchema &schema, const ArrowArray &array) {
    input_.schema = &schema;
    input_.array = &array;
  }
  /// Takes over a stream, which one call can read.
  TableLike(ArrowArrayStream &&stream) {
    auto owner = std::make_shared<detail::Owned<ArrowArrayStream>>(stream);
    input_.stream = &owner->value;
    owner_ = std::move(owner);
  }

 private:
  friend class Arguments;

  template <class T>
  void keep(T data) {
    auto owner = std::make_shared<T>(std::move(data));
    input_.schema = &owner->schema();
    input_.array = &owner->array();
    owner_ = std::move(owner);
  }

  punctum_input input_{};
  std::shared_ptr<const void> owner_;
};

/// What a parameter of kind vector accepts: whatever makes a Column, or one number, date or text.
class VectorLike {
 public:
  template <class T, std::enable_if_t<std::is_convertible_v<T, Column>, int> = 0>
  VectorLike(T &&column) : value_(std::in_place_type<Column>, std::forward<T>(column)) {}
  template <class T, std::enable_if_t<std::is_convertible_v<T, Time>, long> = 0>
  VectorLike(T &&one) : value_(std::in_place_type<Time>, std::forward<T>(one)) {}
  template <class T>
  VectorLike(std::initializer_list<T> values) : VectorLike(std::vector<T>(values)) {}
  VectorLike(std::initializer_list<double> values) : VectorLike(std::vector<double>(values)) {}

 private:
  friend class Arguments;

  std::variant<Time, Column> value_;
};

/// What a parameter of kind any accepts: text, a Model, or whatever makes an Array or a TableLike.
/// A result stands for its model if it has one, and otherwise for its main table.
class AnyLike {
  template <class T>
  static constexpr bool is_result = std::is_base_of_v<Result, std::decay_t<T>>;
  template <class T, class... Kinds>
  static constexpr bool makes = (std::is_convertible_v<T, Kinds> || ...);

 public:
  template <class T, std::enable_if_t<is_result<T> || makes<T, std::string_view, Model, Array, TableLike>, int> = 0>
  AnyLike(T &&given) : value_(choose(std::forward<T>(given))) {}
  AnyLike(std::initializer_list<Array> rows) : value_(std::in_place_type<Array>, rows) {}
  AnyLike(std::initializer_list<NamedColumn> columns) : value_(std::in_place_type<TableLike>, columns) {}
  /// Borrows the structs; the caller releases them after the call.
  AnyLike(const ArrowSchema &schema, const ArrowArray &array)
      : value_(std::in_place_type<TableLike>, schema, array) {}

 private:
  friend class Arguments;
  using Value = std::variant<std::string, Model, Array, TableLike>;

  template <class T>
  static Value choose(T &&given) {
    if constexpr (is_result<T>) {
      const Result &result = given;
      return result.has("model") ? choose(result.get<Model>("model")) : choose(result.main_table());
    } else if constexpr (makes<T, std::string_view>) {
      return Value(std::in_place_type<std::string>, std::string_view(given));
    } else if constexpr (std::is_arithmetic_v<std::decay_t<T>>) {
      return Value(std::in_place_type<Array>, static_cast<double>(given));
    } else {
      using Kind = std::conditional_t<makes<T, Model>, Model, std::conditional_t<makes<T, Array>, Array, TableLike>>;
      return Value(std::in_place_type<Kind>, std::forward<T>(given));
    }
  }

  Value value_;
};

/// The arguments of one call by name, with a method for each kind of parameter. Setting a name
/// again replaces its value. The operations' options are typed wrappers of this.
class Arguments {
 public:
  Arguments &boolean(const std::string &name, BoolLike given) {
    return set(name, given.value ? "true" : "false");
  }
  Arguments &integer(const std::string &name, IntegerLike given) {
    return set(name, std::to_string(given.value));
  }
  Arguments &text(const std::string &name, std::string_view value) { return set(name, quote(value)); }
  Arguments &path(const std::string &name, const std::filesystem::path &value) {
    return text(name, value.string());
  }

  Arguments &number(const std::string &name, NumberLike given) {
    const double value = given.value;
    if (!std::isfinite(value)) throw InputError(name + " must be finite, not " + std::to_string(value));
    auto out = detail::plain_stream();
    out << std::scientific << std::setprecision(16) << value;
    return set(name, out.str());
  }

  Arguments &time(const std::string &name, const Time &value) {
    if (const auto *whole = std::get_if<std::int64_t>(&value.value_)) return integer(name, *whole);
    return value.is_date() ? text(name, value.date()) : number(name, value.number());
  }

  Arguments &mapping(const std::string &name, const Mapping &value) {
    std::string members;
    for (const auto &[role, column] : value) append(members, role, column ? quote(*column) : "null");
    return set(name, '{' + members + '}');
  }

  Arguments &table(const std::string &name, const TableLike &value) {
    return set(name, "", value.input_, value.owner_);
  }

  Arguments &vector(const std::string &name, const VectorLike &value) {
    if (const auto *one = std::get_if<Time>(&value.value_)) return time(name, *one);
    return table(name, std::get<Column>(value.value_));
  }

  Arguments &array(const std::string &name, const Array &value) {
    if (value.rank() == 0) return number(name, value.number());
    std::string extents;
    for (std::size_t extent : value.shape()) extents += ',' + std::to_string(extent);
    const TableLike flat = value.values();
    return set(name, "{\"shape\":[" + extents.substr(1) + "]}", flat.input_, flat.owner_);
  }

  Arguments &model(const std::string &name, const Model &value) {
    punctum_input input{};
    input.model = &value.c_model();
    return set(name, "", input, std::make_shared<Model>(value));
  }

  Arguments &any(const std::string &name, const AnyLike &given) {
    if (const auto *value = std::get_if<std::string>(&given.value_)) return text(name, *value);
    if (const auto *value = std::get_if<Model>(&given.value_)) return model(name, *value);
    if (const auto *value = std::get_if<Array>(&given.value_)) return array(name, *value);
    return table(name, std::get<TableLike>(given.value_));
  }

  /// The options for punctum_call.
  std::string json() const {
    std::string members;
    for (const auto &[name, entry] : entries_) {
      if (!entry.json.empty()) append(members, name, entry.json);
    }
    return '{' + members + '}';
  }

  /// The inputs for punctum_call, valid while this object is unchanged.
  std::vector<punctum_input> inputs() const {
    std::vector<punctum_input> all;
    for (const auto &[name, entry] : entries_) {
      if (!entry.input.array && !entry.input.stream && !entry.input.model) continue;
      all.push_back(entry.input);
      all.back().name = name.c_str();
    }
    return all;
  }

 private:
  struct Entry {
    std::string json;
    punctum_input input;
    std::shared_ptr<const void> owner;
  };

  Arguments &set(const std::string &name, std::string option, const punctum_input &input = {},
                 std::shared_ptr<const void> owner = nullptr) {
    entries_[name] = Entry{std::move(option), input, std::move(owner)};
    return *this;
  }

  static std::string quote(std::string_view raw) {
    std::string quoted = "\"";
    for (char c : raw) {
      const auto byte = static_cast<unsigned char>(c);
      if (byte >= ' ' && c != '"' && c != '\\') {
        quoted += c;
      } else {
        const char *digits = "0123456789abcdef";
        quoted += {'\\', 'u', '0', '0', digits[byte / 16], digits[byte % 16]};
      }
    }
    return quoted + '"';
  }

  static void append(std::string &members, std::string_view name, const std::string &value) {
    members += (members.empty() ? "" : ",") + quote(name) + ':' + value;
  }

  std::map<std::string, Entry> entries_;
};

}  // namespace punctum

#endif
