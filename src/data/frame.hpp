// Named series on one clock. Every problem's history and paths are frames.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "data/availability.hpp"
#include "step/site_columns.hpp"

namespace windkeel {

enum class Quantity {
  energy,  ///< MWh in the step
  price,   ///< per MWh
  number,  ///< a share or a count
};

/// One value of a forecast that is issued again and again.
struct Issue {
  std::int64_t row;   ///< the row that it forecasts
  std::int64_t lead;  ///< it is known from this many steps before that row
  double value;
};

struct Column {
  std::string name;
  Quantity quantity = Quantity::number;
  std::string meaning;  ///< a few words for results, which leave out a column that has none
  bool billed = true;   ///< whether the bill needs it, so that a step with a gap in it is skipped
  Availability known = {};
  /// A gap is NaN. A series that is known ahead may run on past the frame's last row.
  std::vector<double> values = {};
  /// Whether the values are revised as their step comes nearer. `values` then has the last issue of each row,
  /// and `known.lead` is the longest lead.
  bool revised = false;
  std::vector<Issue> issues = {};  ///< by row, and within a row from the latest issue to the first
  std::string forecast_of = {};    ///< the series that it is the user's forecast of, if any
};

struct Frame {
  Clock clock;
  std::size_t rows = 0;
  std::vector<Column> columns;
};

/// The place of a column, or kNoColumn.
int find_column(const Frame& frame, std::string_view name);

/// The values of a column that the frame has.
const std::vector<double>& values_of(const Frame& frame, std::string_view name);

/// The mean of a column's numbers. It is NaN if it has none, or for kNoColumn.
double mean_of(const Frame& frame, int column);

/// The issues of rows [first, last).
std::span<const Issue> issues_of(const Column& column, std::size_t first, std::size_t last);

/// The same clock and columns, with no rows.
Frame layout_of(const Frame& frame);

/// Rows [first, last).
Frame slice(const Frame& frame, std::size_t first, std::size_t last);

/// The rows with these numbers, in that order. A number beyond the last row gives a row of gaps.
Frame gather(const Frame& frame, std::span<const std::size_t> rows);

/// Adds the rows of a frame with the same columns.
void append(Frame& frame, const Frame& more);

/// Whether a row has every number that its bill needs.
bool is_complete(const Frame& frame, std::size_t row);

std::size_t count_complete(const Frame& frame, std::size_t first, std::size_t last);

/// The first `rows` rows as they are known at their end, with gaps for the late values that have not come
/// yet.
Frame known_after(const Frame& frame, std::size_t rows);

/// The rows at their local times, so that every day has as many. An hour that the clocks skip is a gap, and
/// one that they repeat is there once.
Frame on_local_clock(const Frame& frame);

}  // namespace windkeel
