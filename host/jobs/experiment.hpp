// What every problem offers to the commands: fitted policies that can be scored on any range of paths.
#pragma once

#include <memory>

#include "jobs/plant.hpp"
#include "jobs/scores.hpp"

namespace windkeel {

/// For each name, a number for each path.
using PathMetrics = std::map<std::string, std::vector<double>>;

class Experiment {
 public:
  virtual ~Experiment() = default;

  /// One policy's totals on paths [first, first + count); a backtest is the one path 0, and is scored once.
  /// A profit is a negative cost. The range that a path is asked for in must change no bit of it.
  virtual std::vector<Outcome> score(std::size_t policy, std::int64_t first, std::int64_t count) = 0;

  /// Called after all scoring. May add figures to `scores`, and with `details`, arrays for the results file.
  /// A sweep scores Monte Carlo paths in many processes, so it calls this with nothing scored.
  virtual void finish(Scores& scores, bool details) = 0;

  /// Some Monte Carlo paths step by step, as arrays over "traced_path". None if the problem keeps no traces.
  virtual std::vector<Variable> trace(std::span<const std::int64_t> /*numbers*/) { return {}; }

  /// All that is known before scoring: the steps, and each policy's name, back end and seconds to fit.
  Scores outline;
  std::int64_t paths = 1;
  double capacity = 0;  ///< in the unit of Outcome::discharged, to count cycles
  /// Of the latest `score`, if the problem has any. Their means become the policy's figures.
  PathMetrics path_metrics;
};

class Batcher;

/// One row of the table in problems.cpp.
struct Problem {
  std::string_view name;
  /// Sets the options whose defaults differ for this problem, unless they were given.
  void (*set_defaults)(Options& options);
  /// Reads the data and fits the policies. Refuses bad options before any long work.
  std::unique_ptr<Experiment> (*prepare)(const Options& options, const Machine& machine);
  /// Lets the cells of a sweep share work. Without it each is prepared and scored alone.
  std::unique_ptr<Batcher> (*batcher)(const Machine& machine) = nullptr;
};

/// The problem that --problem names.
const Problem& problem_of(const Options& options);

/// Scores every policy on every path. `options` has the problem's defaults.
Scores run_experiment(const Options& options, const Machine& machine, bool details);

/// Those of --policies, each once. Refuses an empty list.
std::vector<std::string> asked_policies(const Options& options);

/// The place of a policy among those of a problem. Refuses an unknown name.
std::size_t policy_number(std::string_view problem, const std::string& name,
                          std::span<const std::string_view> names);

/// The coordinates "traced_path" and "step", for Experiment::trace.
std::vector<Variable> traced_axes(std::span<const std::int64_t> numbers, std::size_t steps);

}  // namespace windkeel
