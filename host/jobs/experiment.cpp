#include "jobs/experiment.hpp"

#include <algorithm>
#include <numeric>

#include "core/memory.hpp"
#include "core/spelling.hpp"
#include "core/stopwatch.hpp"
#include "jobs/fan.hpp"

namespace windkeel {
namespace {

/// Batches of paths double until one takes this long, so that progress shows and memory stays small.
constexpr double kBatchSeconds = 0.2;
constexpr std::int64_t kMinPathsAThread = 16;
constexpr std::int64_t kMaxPathsInABatch = 1 << 18;

void score_policy(PolicyScore& score, Experiment& experiment, std::size_t policy, const Machine& machine) {
  const std::int64_t paths = experiment.paths;
  const Stopwatch whole;
  score.costs.reserve(paths);
  Metrics sums;
  for (std::int64_t first = 0, size = kMinPathsAThread * machine.threads; first < paths;
       first = std::ssize(score.costs)) {
    machine.monitor.progress(score.name, static_cast<double>(first) / paths);
    const Stopwatch batch;
    for (const Outcome& outcome : experiment.score(policy, first, std::min(size, paths - first))) {
      score.costs.push_back(outcome.cost);
      score.cycles += experiment.capacity > 0 ? outcome.discharged / experiment.capacity / paths : 0;
      score.curtailed += outcome.curtailed / paths;
    }
    for (const auto& [name, values] : experiment.path_metrics)
      sums[name] = std::accumulate(values.begin(), values.end(), sums[name]);
    if (batch.seconds() < kBatchSeconds && size < kMaxPathsInABatch) size *= 2;
  }
  for (const auto& [name, sum] : sums) score.metrics[name] = sum / paths;
  score.seconds += whole.seconds();
}

}  // namespace

Scores run_experiment(const Options& options, const Machine& machine, bool details) {
  if (options.given("paths")) {  // each policy's costs, their copies in a results file, and room to sort
    const double copies = 3.0 * options.list("policies").size() + 3;
    require_memory(sizeof(double) * copies * options.number("paths"), "--paths " + options.text("paths"));
  }
  const std::unique_ptr<Experiment> experiment = problem_of(options).prepare(options, machine);
  Scores scores = experiment->outline;
  for (std::size_t i = 0; i < scores.policies.size(); ++i)
    score_policy(scores.policies[i], *experiment, i, machine);
  experiment->finish(scores, details);
  if (details && scores.monte_carlo)
    std::ranges::move(trace_fan(*experiment, machine.monitor), std::back_inserter(scores.details));
  add_statistics(scores, *machine.backend);
  return scores;
}

std::vector<std::string> asked_policies(const Options& options) {
  std::vector<std::string> names;
  for (const std::string& name : options.list("policies")) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  if (names.empty()) options.reject("policies", "needs at least one policy");
  return names;
}

std::size_t policy_number(std::string_view problem, const std::string& name,
                          std::span<const std::string_view> names) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    refuse("the {} has no policy '{}'{}; its policies are {}", problem, name, did_you_mean(name, names),
           listed(names));
  return found - names.begin();
}

std::vector<Variable> traced_axes(std::span<const std::int64_t> numbers, std::size_t steps) {
  return {{"traced_path", {"traced_path"}, std::vector(numbers.begin(), numbers.end()), {{"units", "1"}}},
          counting("step", steps)};
}

}  // namespace windkeel
