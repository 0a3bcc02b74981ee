// The rows of one table as times and numbers.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "read/clock.hpp"
#include "read/table.hpp"
#include "read/unit.hpp"

namespace windkeel::reading {

/// Stands for an empty cell in a log of changes, until the value before it is filled in.
inline constexpr double unchanged = std::numeric_limits<double>::infinity();

struct Column {
  std::size_t index = 0;               ///< in the table
  std::vector<double> values;          ///< as written, NaN where there is none
  std::string cell_unit;               ///< typed beside the numbers
  std::string fault;                   ///< why the column cannot be used, as a whole message
  std::vector<std::string> row_units;  ///< those that a column of units gives in these rows
  bool differenced = false;            ///< it held running totals, and now holds the amount of each step
};

/// Rows in the order of time, each at a whole number of steps from the first.
struct Readings {
  std::vector<std::int64_t> starts;
  std::vector<std::int32_t> lengths;  ///< of each row; empty where every row lasts one step
  std::int64_t step = 0;
  std::int64_t longest_hold = 0;  ///< seconds for which a value lasted, in a log of changes
  bool resampled = false;         ///< the file's own times were on no regular step
  FileClock clock;
  std::vector<Column> columns;
  Remarks remarks;
  /// Each row's issue time, if the file has them. The rows are then in order only within an issue.
  std::vector<std::int64_t> issued = {};

  std::int64_t length(std::size_t row) const { return lengths.empty() ? step : lengths[row]; }
  std::int64_t end() const { return starts.back() + length(starts.size() - 1); }
};

/// Reads `columns` in the rows that pass the source's filters. There is at least one. Throws InputError.
Readings read_rows(const Table& table, const Source& source, const std::vector<std::size_t>& time,
                   const std::vector<std::size_t>& columns);

/// Drops rows whose time does not exist, sorts the rest, finds the step and merges equal rows. `timestamps`
/// is in the file's order, as `readings` is on entry.
void put_on_grid(const Table& table, const std::vector<Timestamp>& timestamps, Readings& readings);

/// The same without a step, for rows that may come at any times.
void put_in_order(const Table& table, const std::vector<Timestamp>& timestamps, Readings& readings);

/// Makes regular steps from rows in order that are a log of changes, or a meter's running totals. `length` is
/// that of the intervals that the rows state, or 0.
void put_events_on_grid(const Table& table, const Source& source, std::int64_t length, Readings& readings);

/// The unit that the file states for a column: beside its numbers, in or under its name, in a column of units
/// or in the title. The last two speak of several columns, so `price` says which kind is meant, if it is
/// known. Throws InputError if the rows are in several units.
std::optional<Unit> stated_unit(const Table& table, const Column& column, std::optional<bool> price);

}  // namespace windkeel::reading
