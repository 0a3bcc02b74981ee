// A column of numbers, whose decimal mark is known only once all of it has been seen.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "read/number.hpp"
#include "read/readings.hpp"

namespace windkeel::reading {

class ValueReader {
 public:
  /// `source` says what marks a gap, and whether an empty cell does.
  ValueReader(const Table& table, std::size_t column, std::size_t expected_rows, const Source& source = {});

  void read(const Cells& cells, std::size_t row);

  /// `decimal` is the option: "point", "comma" or empty.
  Column finish(const std::string& decimal, Remarks& remarks);

 private:
  struct Example {
    std::size_t row = 0;
    std::string_view cell;
  };
  void fault(const Example& example, std::string_view problem);
  void note_row_unit(std::string_view unit);
  void note_unit(std::string_view unit, const Example& example);
  Number::Form decimal_mark(const std::string& option);

  const Table& table_;
  Column column_;
  std::vector<std::string> missing_;  ///< folded
  bool hold_;
  std::optional<std::size_t> unit_column_;
  std::vector<Number::Form> forms_;
  std::array<Example, Number::text + 1> first_;  ///< of each form
};

}  // namespace windkeel::reading
