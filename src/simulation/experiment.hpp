// Scoring the fitted policies of any problem, on a history or on Monte Carlo paths.
#pragma once

#include "model/battery_spec.hpp"
#include "simulation/fitting.hpp"

namespace windkeel {

/// A problem with its data: all that is needed to score any policy with any battery.
struct Experiment {
  std::shared_ptr<const History> history;
  std::shared_ptr<const PathSource> paths;  ///< null for a backtest on the rows after training
  std::function<Setup(const BatterySpec&)> setup_for;
};

/// A policy that is ready for `fit_policies`. Refuses one that needs training steps and has none.
FittedPolicy unfitted_policy(const Experiment& experiment, const PolicySpec& spec,
                             const BatterySpec& battery);

/// Scores the rows after training. That changes a policy which learns, so it is done only once, and the
/// result is kept for later calls. For each later epoch the policy is fitted again to the same training rows,
/// and shown the steps since.
const Backtest& backtest(const History& history, FittedPolicy& fitted);

/// Scores each policy on paths [first, first + count). The range that a path is asked for in changes no bit
/// of its results. The policies must see the same of the paths, and their rules share one call to the back
/// end.
std::vector<PathResults> score_on_paths(const PathSource& source,
                                        std::span<const FittedPolicy* const> policies, std::int64_t first,
                                        std::int64_t count);

/// Simulates some Monte Carlo paths again, step by step, on the host and in double precision.
std::vector<Trace> trace_paths(const PathSource& source, const FittedPolicy& fitted,
                               std::span<const std::int64_t> numbers);

using ScoreFunction = std::function<std::vector<PathResults>(std::span<const FittedPolicy* const>)>;

/// Calls `score` once with the policies that `select` accepts, if there are any, and puts what it gives at
/// their places in `results`. The other results are left as they are.
void score_selected(std::span<PathResults> results, std::span<const FittedPolicy* const> policies,
                    const std::function<bool(const FittedPolicy&)>& select, const ScoreFunction& score);

/// Adds the paths of `more` after those of `results`.
void append(PathResults& results, PathResults more);

}  // namespace windkeel
