// How one file is read, for `windkeel inspect`.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "read/series.hpp"

namespace windkeel {

/// One column's numbers as they are written, before any change of unit.
struct ColumnSummary {
  std::string name;                         ///< or "#3"
  std::string unit;                         ///< empty where neither the file nor the user gives one
  std::string series;                       ///< that its name stands for, such as "actual"; empty if none
  std::size_t missing = 0;                  ///< rows without a number
  double sum = 0, least = 0, greatest = 0;  ///< the last two are NaN if there is no number
};

struct Inspection {
  std::string format, time, timezone;
  bool utc = false;
  std::size_t rows = 0;              ///< that pass the filters, and whose time exists
  std::int64_t first = 0, last = 0;  ///< the earliest and latest start of a step
  std::int64_t step = 0;
  std::int64_t absent = 0;  ///< steps without a row
  std::vector<std::string> clock_changes;
  /// The column asked for; or else all columns of numbers, with the actual output first. Never empty.
  std::vector<ColumnSummary> columns;
  std::vector<std::string> notes, warnings;
};

/// Reads the file or folder. Throws InputError.
Inspection inspect_source(const Source& source);

/// The same, where `bytes` are those of `source.file`.
Inspection inspect_bytes(std::string bytes, const Source& source);

}  // namespace windkeel
