// Rewrites a table that has many steps in a row, so that it has one row for each step.
#pragma once

#include "core/error.hpp"
#include "read/limits.hpp"
#include "read/table.hpp"

namespace windkeel::reading {

/// Collects the new lines of a table.
class StepRows {
 public:
  StepRows(const Table& table, char separator) : file_(table.file), separator_(separator) {}

  /// `row` is the file's row that the cells come from.
  void add(const Cells& cells, std::size_t row) {
    for (const std::string_view& cell : cells) {
      append_cell(text_, cell, separator_);
      text_ += &cell == &cells.back() ? '\n' : separator_;
    }
    rows_.push_back(static_cast<std::uint32_t>(row));
    if (text_.size() > max_unpacked_bytes)
      refuse("{} passes the limit of {} MiB with a row for each step; split it", file_,
             max_unpacked_bytes >> 20);
  }

  /// The last of the `names` is that of the values.
  void replace(Table& table, std::vector<std::string> names) {
    table.text = std::move(text_);
    table.file_rows = std::move(rows_);
    table.separator = separator_;
    table.body = table.rows_above = 0;
    table.names = std::move(names);
    table.units.assign(table.names.size(), "");
    table.value_column = table.names.size() - 1;
  }

 private:
  std::string file_, text_;
  char separator_;
  std::vector<std::uint32_t> rows_;
};

}  // namespace windkeel::reading
