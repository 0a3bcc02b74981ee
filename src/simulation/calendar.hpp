// The calendar years and months that a history covers, on its local clock.
#pragma once

#include <bitset>

#include "simulation/simulate.hpp"

namespace windkeel {

/// The part of the scored rows that lies in one year.
struct CalendarYear {
  int year = 0;
  std::size_t rows = 0;
  double days = 0;  ///< that its complete rows add up to
};

/// The years of the rows after training, in order. There are none for a history that is drawn from a model.
std::vector<CalendarYear> calendar_years(const History& history);

/// What a backtest cost in each of its years. `with_wear` is whether the charge for wear counts.
std::vector<double> costs_by_year(const Trace& trace, std::span<const CalendarYear> years, bool with_wear);

/// Bit 0 is January.
using Months = std::bitset<12>;

/// The months of which rows [first, last) have at least a week of complete steps, over all years. Rows that
/// are too few for that cover the month of which they have most.
Months months_covered(const Frame& frame, std::size_t first, std::size_t last);

}  // namespace windkeel
