// What `run` finds, for any problem.
#pragma once

#include <optional>

#include "simulation/bills.hpp"
#include "simulation/calendar.hpp"
#include "simulation/statistics.hpp"
#include "store/dataset.hpp"

namespace windkeel {

struct Scores {
  std::string problem;
  std::string backend;
  std::string device;
  std::size_t train_steps = 0;
  std::size_t steps = 0;
  std::size_t skipped_steps = 0;
  std::int64_t step = 3600;  ///< seconds
  bool monte_carlo = false;
  std::vector<PolicyScore> policies;
  bool profit = false;                     ///< costs are shown as profits, with the other sign
  std::map<std::string, Metrics> metrics;  ///< by topic, such as the errors of a forecast, or bounds
  std::vector<std::string> notes;
  std::string gap_from = "greedy";  ///< the policies at 0% and 100% of the gap closed
  std::string gap_to = "optimal";
  std::vector<Variable> details;  ///< traces and value functions, for the results file
  double money_discount = 1;      ///< a step, if the totals themselves are discounted
  /// For a site, whose results lead with the saving: the battery's power in MW, or infinity if it has no
  /// limit.
  std::optional<double> rated_power = {};
  std::string currency = {};                         ///< a label for the money, or empty
  std::vector<std::string> warnings = {};            ///< reasons to doubt the result
  std::vector<CalendarYear> years = {};              ///< of a backtest on dated steps
  double demand_weight = 1;                          ///< from `demand_charge_weight`
  bool has_bills = false;                            ///< whether it is a site that gets a bill each month
  std::vector<std::vector<MonthlyBill>> bills = {};  ///< of each policy, in a backtest of such a site

  /// What the totals are called.
  std::string measure() const { return profit ? "profit" : "cost"; }
};

/// The summary of some costs as that of profits. The tails change places, and CVaR is still the mean of the
/// worst 5%.
Summary as_profit(const Summary& cost);

/// A policy's mean saving on `none` in a year, if both were scored on a site.
std::optional<double> saving_per_year(const Scores& scores, const PolicyScore& policy);

/// That saving for each MW of the battery's power. It is NaN if that has no limit, or there is no such
/// saving.
double saving_per_mw_year(const Scores& scores, const PolicyScore& policy);

/// A policy's saving on the base policy in each of the calendar years.
std::vector<double> savings_by_year(const Scores& scores, const PolicyScore& policy);

/// The coordinate `calendar_year`, and the days that were scored in each.
std::vector<Variable> calendar_variables(std::span<const CalendarYear> years);

/// A bill's month, such as "2024-03".
std::string month_name(const MonthlyBill& bill);

/// The place of the policy that savings are counted from: `none`, or else the first.
std::size_t base_of(const Scores& scores);

/// The totals and their statistics, which the results of `run` and of each cell of a sweep have. Takes the
/// costs out of `scores`.
std::vector<Variable> take_policy_variables(Scores& scores);

/// The results file of `run`. `attributes` are those of `provenance`.
Dataset scores_dataset(Scores scores, Attributes attributes);

}  // namespace windkeel
