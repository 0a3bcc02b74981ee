// What is reported of each policy's results over the paths.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// A paired difference: another policy's cost less this one's, on the same paths.
struct Saving {
  std::string against;
  double mean = 0;
  double standard_error = 0;  ///< of the mean
  // Percentiles over the paths:
  double p05 = 0;
  double p50 = 0;
  double p95 = 0;
};

struct PolicyScore {
  std::string name;
  std::vector<double> costs;  ///< of each path; a backtest has one
  double cycles = 0;          ///< energy out of the store over its capacity, a path
  double curtailed = 0;       ///< MWh a path
  double seconds = 0;         ///< to fit and score
  std::string backend;        ///< where it was scored
  Metrics metrics;
  std::vector<double> costs_by_year = {};  ///< of a backtest, for each of its `calendar_years`
  // From `add_statistics`:
  Summary summary;
  double standard_error = 0;
  std::optional<double> gap_closed;
  std::vector<Saving> savings;
};

/// Adds each policy's summary, and its savings against every other policy or against the one at
/// `only_against`.
void add_statistics(std::span<PolicyScore> policies, Backend& backend,
                    std::optional<std::size_t> only_against = {});

/// Adds each policy's share of the way between the mean costs of two policies, if both were scored.
void add_gap_closed(std::span<PolicyScore> policies, const std::string& from, const std::string& to);

/// The score of the policy with this name, or null if it was not scored.
const PolicyScore* find_policy(std::span<const PolicyScore> policies, const std::string& name);

/// Half the width of the 95% interval of the mean, by Student's t. It is NaN for one path.
double half_width_of(const PolicyScore& policy, std::size_t paths);

/// From values as paths x steps, their quantiles at each step, as probabilities x steps. Gaps are left out.
std::vector<double> quantiles_by_step(std::span<const double> values, std::size_t steps,
                                      std::span<const double> probabilities);

}  // namespace windkeel
