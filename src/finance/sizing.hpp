// The battery that pays best, for any problem and policy.
#pragma once

#include "finance/appraisal.hpp"
#include "finance/trials.hpp"
#include "scenarios/resampling.hpp"

namespace windkeel::sizing {

/// One capacity and power, over its life.
struct Candidate {
  double capacity = 0;
  double power = kInfinity;
  double investment = 0;
  double wear_cost = 0;             ///< that steered the policy, for each MWh delivered
  std::vector<TrialResult> trials;  ///< at each of `faded_shares`
  std::vector<Yield> yields;        ///< of those trials
  Appraisal appraisal;
  double rate_of_return = kMissing;  ///< by `internal_rate_of_return`
  // When new:
  double saving = 0;     ///< a year
  double cycles = 0;     ///< a year
  double step_cost = 0;  ///< with any wear that the policy was charged
  /// Appraisal::net_a_year, with the CostEstimate in place of the simulated costs.
  double estimated_net_a_year = kMissing;
  // Over the resamples:
  Percentiles interval{kMissing, kMissing};  ///< of the net present value
  double pays_share = kMissing;
  double best_share = kMissing;         ///< in which it pays, and no other is better
  std::vector<double> deviations = {};  ///< of a year's saving when new, by `yearly_deviations`

  /// The saving that a first year exceeds with this chance, or NaN if too little was scored to say.
  double saving_exceeded(double chance) const;
};

/// What the best size has most of, among those whose net present value is above 0.
enum class Criterion {
  net_present_value,
  low_net_present_value,  ///< its 5th percentile, which must be above 0 too
  rate_of_return,
};

/// The sizes tried: each capacity with each rating.
struct Range {
  std::vector<double> capacities;  ///< MWh, rising
  std::vector<double> ratings;     ///< rising: hours if `by_duration`, or else MW
  bool by_duration = false;
};

struct SizingSettings {
  BatterySpec battery;  ///< all but the capacity and the power limits, which each candidate has of its own
  Terms terms;
  /// The sizes to try. Whichever list is empty is searched for, and ratings are then durations.
  Range listed;
  double first_capacity = 1;  ///< MWh, around which a search starts
  std::uint64_t seed = 1;
  CostEstimate estimate = {};
  /// In a resample, a day weighs as much as its rows, and otherwise as much as those of them with no gap.
  bool gaps_weigh = false;
  Criterion criterion = Criterion::net_present_value;
  std::optional<double> max_cycles = {};  ///< a year
};

struct Sizing {
  Terms terms;
  std::vector<double> years;  ///< from years_by_period
  std::int64_t step = kHour;
  TrialResult without;  ///< the same policy with no battery
  Criterion criterion = Criterion::net_present_value;
  Range range;
  std::vector<Candidate> candidates;          ///< capacities x ratings
  std::optional<std::size_t> best;            ///< by the Criterion; none if no battery pays
  std::optional<std::size_t> estimated_best;  ///< by the CostEstimate, likewise
  /// Where the best lies on the edge of the range: "largest capacity", "smallest power" and so on.
  std::vector<std::string> edges;

  double years_scored() const;
  /// The best, or else the one that comes nearest to paying.
  std::size_t leader() const;
  /// A size's net present value if its investment and its savings are multiplied by these factors.
  double value_if(const Candidate& candidate, double cost_factor, double saving_factor) const;
};

Sizing size_battery(const Experiment& experiment, const PolicySpec& spec, const SizingSettings& settings);

}  // namespace windkeel::sizing
