// Simulating batteries of many sizes on one problem, all on the same steps.
#pragma once

#include "simulation/experiment.hpp"

namespace windkeel::sizing {

/// What one battery did over all the scored time.
struct TrialResult {
  std::vector<double> costs;  ///< of each period, with no charge for wear
  double wear = 0;            ///< what the policy was charged for wear, and `costs` leaves out
  double drawn = 0;           ///< MWh at the terminals
  double delivered = 0;
  double estimated_cost = kMissing;        ///< of a step, by the CostEstimate
  std::vector<double> costs_by_year = {};  ///< of a backtest, for each of its `calendar_years`
  std::vector<double> path_costs = {};     ///< of each of the first few thousand paths
  double rainflow_cycles = kMissing;       ///< a year, by `equivalent_full_cycles`, if they were counted
};

/// A cost for each step that theory expects of each of these batteries, to set beside the simulated one.
using CostEstimate = std::function<std::vector<double>(const History&, std::span<const FittedPolicy>)>;

/// What to find out in a trial, beside its costs.
struct TrialSettings {
  CostEstimate estimate = {};                 ///< may be empty
  std::optional<double> depth_exponent = {};  ///< if it is given, cycles are counted by rainflow
};

/// The time scored in each period, in years. A period is a day of the history, or a group of paths.
/// With `gaps_weigh`, the scored time is shared out by all rows, and otherwise by the complete ones.
std::vector<double> years_by_period(const Experiment& experiment, bool gaps_weigh = false);

/// Fits the policy to each battery and scores it.
std::vector<TrialResult> run_trials(const Experiment& experiment, const PolicySpec& spec,
                                    std::span<const BatterySpec> batteries, const TrialSettings& settings);

/// The energy that left the store in all the scored time, over the battery's capacity when new.
double cycles_in(const TrialResult& trial, const BatterySpec& battery);

}  // namespace windkeel::sizing
