// The policies of one run of any problem, to be fitted and then scored on any range of paths.
#pragma once

#include "problems/problem.hpp"

namespace windkeel {

/// The paths that the options ask for, or null for a backtest. Refuses a backtest with nothing to score.
std::shared_ptr<const PathSource> paths_of(const Options& options, const History& history,
                                           const Monitor& monitor);

/// --currency, or else the one that the prices' headers name; empty if there is neither.
std::string currency_of(const Context& context);

class Run {
 public:
  /// Checks the options, and leaves the policies unfitted. `context.policies` is filled in from the options.
  Run(Context context, const BatterySpec& battery);

  /// Once the policies are fitted, puts what the fits found into the outline.
  void note_fits();

  /// One policy on paths [first, first + count). A backtest is the one path 0.
  PathResults score(std::size_t policy, std::int64_t first, std::int64_t count);

  /// The fewest paths that are worth a call to a fitted policy. It is above 1 only for one of the caller's.
  std::int64_t fewest_paths(std::size_t policy) const;

  /// Completes the scores, once a backtest is scored. `with_details` adds the arrays for a results file.
  void conclude(Scores& scores, bool with_details);

  /// Some Monte Carlo paths step by step, as arrays over "traced_path".
  std::vector<Variable> trace(std::span<const std::int64_t> numbers) const;

  const Problem& problem;
  std::shared_ptr<Instance> instance;
  Experiment experiment;
  /// Runs that would get the same results from a policy may share it.
  std::vector<std::shared_ptr<FittedPolicy>> policies;
  /// All that is known before scoring: the steps, and each policy's name, back end and seconds to fit.
  Scores outline;
  std::int64_t paths = 1;
  double capacity = 0;  ///< in MWh, for counting cycles

 private:
  void describe(const BatterySpec& battery);
  /// What the policies have learned, and the steps of a backtest.
  std::vector<Variable> details();
};

}  // namespace windkeel
