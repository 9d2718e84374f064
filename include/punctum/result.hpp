// What operations return.
#ifndef PUNCTUM_RESULT_HPP
#define PUNCTUM_RESULT_HPP

#include <optional>
#include <ostream>

#include "table.hpp"
#include "time.hpp"

namespace punctum {

/// A model or a kernel. describe_model lists its parameters; save and load store it.
class Model {
 public:
  /// A move copies, so that its source stays valid.
  Model(const Model &) = default;
  Model &operator=(const Model &) = default;

  /// The C struct, to borrow while this object lives.
  const punctum_model &c_model() const noexcept { return *model_; }

 private:
  friend class Result;

  explicit Model(std::shared_ptr<const punctum_model> model) : model_(std::move(model)) {}

  std::shared_ptr<const punctum_model> model_;
};

/// The outputs of one call, by name. Each operation has a subclass with a typed method for each.
class Result {
 public:
  /// Takes over a result of the C interface.
  explicit Result(punctum_result &&from) {
    detail::Owned<punctum_result> guard(from);
    if (!guard.value.release) throw InputError("the result has already been released");
    auto owner = std::make_shared<detail::Owned<punctum_result>>(guard.value);
    result_ = std::shared_ptr<const punctum_result>(owner, &owner->value);
  }

  /// A move copies, so that its source stays valid.
  Result(const Result &) = default;
  Result &operator=(const Result &) = default;

  /// For people to read; its layout may change.
  std::string summary() const { return result_->summary; }
  /// They are never printed for you, except by operator<<.
  std::vector<std::string> warnings() const {
    return std::vector<std::string>(result_->warnings, result_->warnings + result_->n_warnings);
  }

  bool has(const std::string &name) const noexcept {
    return punctum_find_value(result_.get(), name.c_str()) ||
           punctum_find_table(result_.get(), name.c_str()) || (name == "model" && result_->model.spec);
  }

  /// An output as bool, std::int64_t, double, std::string, Time, Array, Column, Table or Model.
  template <class T>
  T get(const std::string &name) const {
    if (!has(name)) throw InputError("the result has no " + name);
    const punctum_value *value = punctum_find_value(result_.get(), name.c_str());
    const punctum_table *table = punctum_find_table(result_.get(), name.c_str());
    const bool numeric = value && !value->text;
    if constexpr (std::is_same_v<T, bool>) {
      if (value && value->kind == PUNCTUM_BOOL) return value->integer != 0;
    } else if constexpr (std::is_same_v<T, std::int64_t>) {
      if (value && value->kind == PUNCTUM_INTEGER) return value->integer;
    } else if constexpr (std::is_same_v<T, double>) {
      if (numeric) return value->number;
    } else if constexpr (std::is_same_v<T, std::string>) {
      if (value && value->text) return value->text;
    } else if constexpr (std::is_same_v<T, Time>) {
      if (value && value->kind == PUNCTUM_DATE) return value->text;
      if (value && value->kind == PUNCTUM_INTEGER) return value->integer;
      if (numeric) return value->number;
    } else if constexpr (std::is_same_v<T, Array>) {
      if (numeric) return value->number;
      if (table && table->rank > 0) {
        return Array(elements(*table).values<double>(),
                     std::vector<std::size_t>(table->shape, table->shape + table->rank));
      }
    } else if constexpr (std::is_same_v<T, Column>) {
      if (table && table->rank > 0) return elements(*table);
    } else if constexpr (std::is_same_v<T, Table>) {
      if (table) return Table(*table, result_);
    } else {
      static_assert(std::is_same_v<T, Model>, "no output has this type");
      if (!value && !table) return Model({result_, &result_->model});
    }
    static_cast<void>(numeric);
    throw InputError("the result's " + name + " is not of the type asked for");
  }

  /// As get, for an output that may be absent.
  template <class T>
  std::optional<T> find(const std::string &name) const {
    if (!has(name)) return std::nullopt;
    return get<T>(name);
  }

  /// The first table that the result has.
  Table main_table() const {
    for (std::size_t i = 0; i < result_->n_tables; i++) {
      if (result_->tables[i].rank == 0) return Table(result_->tables[i], result_);
    }
    throw InputError("the result has no table");
  }

  /// The C struct, to borrow while this object lives. Do not release it.
  const punctum_result &c_result() const noexcept { return *result_; }

  friend std::ostream &operator<<(std::ostream &out, const Result &result) {
    out << result.summary();
    for (const auto &warning : result.warnings()) out << "\nwarning: " << warning;
    return out;
  }

 private:
  Column elements(const punctum_table &table) const {
    return Table(table, result_)[table.schema.children[0]->name];
  }

  std::shared_ptr<const punctum_result> result_;
};

}  // namespace punctum

#endif
