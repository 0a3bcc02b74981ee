// Fitting policies of any problem, and scoring them on a history or on Monte Carlo paths.
#pragma once

#include "model/battery_spec.hpp"
#include "simulation/simulate.hpp"

namespace windkeel {

/// A problem with its data: all that is needed to score any policy with any battery.
struct Experiment {
  std::shared_ptr<const History> history;
  std::shared_ptr<const PathSource> paths;  ///< null for a backtest on the rows after training
  std::function<Setup(const BatterySpec&)> setup_for;
};

struct Backtest {
  PathResults results;
  Trace
      trace;  ///< the last step's cost includes the worth of the final charge, so the steps sum to the total
};

/// One policy with one battery.
struct FittedPolicy {
  const PolicySpec* spec = nullptr;
  std::vector<Epoch> epochs;       ///< one, unless the battery fades during a backtest
  std::shared_ptr<Policy> policy;  ///< null before the fit, and for perfect foresight
  double seconds = 0;              ///< that the fit took
  std::optional<Backtest> backtest = {};

  const Setup& setup() const { return epochs[0].setup; }
};

/// `spec.fit` and `spec.load`, with the bidding added if the site trades, and the shaving of peaks if it
/// has a demand charge.
std::unique_ptr<Policy> fit_policy(const PolicySpec& spec, const Setup& setup, const Frame& training);
std::unique_ptr<Policy> load_policy(const PolicySpec& spec, const Setup& setup, const Arrays& arrays);

/// A policy that is ready for `fit_policies`. Refuses one that needs training steps and has none.
FittedPolicy unfitted_policy(const Experiment& experiment, const PolicySpec& spec,
                             const BatterySpec& battery);

/// Fits each to the history's training rows. Those that can share a call to the back end do.
void fit_policies(const History& history, std::span<FittedPolicy* const> policies);

/// Scores the rows after training. That spends the policy, so the result is kept for later calls. For each
/// later epoch the policy is fitted again to the same training rows, and shown the steps since.
const Backtest& backtest(const History& history, FittedPolicy& fitted);

/// Each policy on paths [first, first + count). The range that a path is asked for in changes no bit of its
/// results. The policies must see the same of the paths, and their rules share one call to the back end.
std::vector<PathResults> score_on_paths(const PathSource& source,
                                        std::span<const FittedPolicy* const> policies, std::int64_t first,
                                        std::int64_t count);

/// Some Monte Carlo paths again, step by step, on the host and in double precision.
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
