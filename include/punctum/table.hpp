// Named columns of one length.
#ifndef PUNCTUM_TABLE_HPP
#define PUNCTUM_TABLE_HPP

#include "column.hpp"

namespace punctum {

struct NamedColumn {
  std::string name;
  Column column;
};

namespace detail {

struct Batch : Node {
  explicit Batch(std::vector<NamedColumn> named)
      : Node("+s", named.empty() ? 0 : named[0].column.size(), 1), columns(std::move(named)) {
    for (const auto &[name, column] : columns) {
      if (column.size() != columns[0].column.size()) {
        throw InputError("column " + name + " has " + std::to_string(column.size()) + " rows, but " +
                         columns[0].name + " has " + std::to_string(array.length));
      }
      schemas.push_back(column.schema());
      schemas.back().name = name.c_str();
      arrays.push_back(column.array());
    }
    for (auto &child : schemas) schema_children.push_back(&child);
    for (auto &child : arrays) array_children.push_back(&child);
    schema.n_children = array.n_children = static_cast<std::int64_t>(columns.size());
    schema.children = schema_children.data();
    array.children = array_children.data();
  }

  std::vector<NamedColumn> columns;
  std::vector<ArrowSchema> schemas;
  std::vector<ArrowArray> arrays;
  std::vector<ArrowSchema *> schema_children;
  std::vector<ArrowArray *> array_children;
};

}  // namespace detail

/// A table of the caller's columns, as in Table{{"t", times}, {"node", nodes}}, or of a result.
class Table {
 public:
  Table(std::initializer_list<NamedColumn> columns) : Table(std::vector<NamedColumn>(columns)) {}
  explicit Table(std::vector<NamedColumn> columns) {
    auto batch = std::make_shared<detail::Batch>(std::move(columns));
    schema_ = &batch->schema;
    array_ = &batch->array;
    owner_ = std::move(batch);
  }

  /// A move copies, so that its source stays valid.
  Table(const Table &) = default;
  Table &operator=(const Table &) = default;

  /// The number of rows.
  std::size_t size() const noexcept { return static_cast<std::size_t>(array_->length); }

  std::vector<std::string> names() const {
    std::vector<std::string> all;
    for (std::int64_t i = 0; i < schema_->n_children; i++) all.emplace_back(schema_->children[i]->name);
    return all;
  }

  bool has(std::string_view name) const noexcept { return find(name) >= 0; }

  Column operator[](std::string_view name) const {
    const std::int64_t i = find(name);
    if (i >= 0) return Column(*schema_->children[i], *array_->children[i], owner_);
    std::string message = "the table has no column " + std::string(name) + "; it has:";
    for (const auto &other : names()) message += " " + other;
    throw InputError(message);
  }

  /// The Arrow structs, to borrow while this object lives. Do not release them.
  const ArrowSchema &schema() const noexcept { return *schema_; }
  const ArrowArray &array() const noexcept { return *array_; }

 private:
  friend class Result;
  friend class Stream;

  Table(const ArrowSchema &schema, const ArrowArray &array, std::shared_ptr<const void> owner)
      : schema_(&schema), array_(&array), owner_(std::move(owner)) {}
  Table(const punctum_table &table, std::shared_ptr<const void> owner)
      : Table(table.schema, table.array, std::move(owner)) {}

  std::int64_t find(std::string_view name) const noexcept {
    for (std::int64_t i = 0; i < schema_->n_children; i++) {
      if (name == schema_->children[i]->name) return i;
    }
    return -1;
  }

  const ArrowSchema *schema_;
  const ArrowArray *array_;
  std::shared_ptr<const void> owner_;
};

}  // namespace punctum

#endif
