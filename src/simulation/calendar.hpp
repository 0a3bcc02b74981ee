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

/// What a site pays others in the scored part of a month, so with no wear and no worth of its final charge.
struct MonthlyBill {
  int month = 0;  ///< as from `month_of`
  double total = 0;
  double demand_charge = 0;
  double standing_charge = 0;
  double peak = kMissing;  ///< MW, if there is a demand charge
};

std::vector<MonthlyBill> monthly_bills(const History& history, const Trace& trace, const Dynamics& dynamics);

/// A backtest's cost in each step, for resampling its days. A demand charge falls on the few steps that raise
/// the peak, though every month pays one, so resampling those steps would overstate how much it varies. Here
/// all steps pay the mean rate, and the middle step of each month pays what that month's charge differs by.
std::vector<double> levelled_costs(const History& history, const Trace& trace, const Dynamics& dynamics);

/// The scored time over that of the calendar months which it touches. A part of a month pays the whole demand
/// charge, so only this share of the charges counts when a cost is scaled to a year. `paths` may be null.
double demand_charge_weight(const History& history, const PathSource* paths);

/// Bit 0 is January.
using Months = std::bitset<12>;

/// The months of which rows [first, last) have at least a week of complete steps, over all years. Rows that
/// are too few for that cover the month of which they have most.
Months months_covered(const Frame& frame, std::size_t first, std::size_t last);

}  // namespace windkeel
