// A site's cost, broken down by month and by the parts of its bill.
#pragma once

#include "simulation/simulate.hpp"

namespace windkeel {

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

/// Adds the parts of a site's cost that apply, which sum to that cost, and the energy beyond its import
/// limit.
void add_cost_parts(PathResults& results, const Setup& setup);

}  // namespace windkeel
