#include "runs/scoring.hpp"

#include <numeric>

#include "core/memory.hpp"
#include "core/stopwatch.hpp"
#include "jobs/fan.hpp"
#include "jobs/traces.hpp"
#include "runs/batcher.hpp"

namespace windkeel {
namespace {

/// Batches of paths double until one takes this long, so that progress shows and memory stays small.
constexpr double kBatchSeconds = 0.2;
constexpr std::int64_t kMinPathsAThread = 16;
constexpr std::int64_t kMaxPathsInABatch = 1 << 18;

void score_policy(PolicyScore& score, Run& run, std::size_t policy, const Machine& machine) {
  const std::int64_t paths = run.paths;
  const Stopwatch whole;
  score.costs.reserve(paths);
  Metrics sums;
  for (std::int64_t first = 0, size = std::max(kMinPathsAThread * machine.threads, run.fewest_paths(policy));
       first < paths; first = std::ssize(score.costs)) {
    machine.monitor.progress(score.name, static_cast<double>(first) / paths);
    const Stopwatch batch;
    const PathResults results = run.score(policy, first, std::min(size, paths - first));
    for (const Outcome& outcome : results.outcomes) {
      score.costs.push_back(outcome.cost);
      score.cycles += run.capacity > 0 ? outcome.discharged / run.capacity / paths : 0;
      score.curtailed += outcome.curtailed / paths;
    }
    for (const auto& [name, values] : results.metrics)
      sums[name] = std::accumulate(values.begin(), values.end(), sums[name]);
    if (batch.seconds() < kBatchSeconds && size < kMaxPathsInABatch) size *= 2;
  }
  for (const auto& [name, sum] : sums) score.metrics[name] = sum / paths;
  score.seconds += whole.seconds();
}

void add_calendar_years(Scores& scores, const Run& run) {
  const History& history = *run.experiment.history;
  scores.years = calendar_years(history);
  for (std::size_t i = 0; i < scores.policies.size(); ++i)
    scores.policies[i].costs_by_year =
        costs_by_year(backtest(history, *run.policies[i]).trace, scores.years, true);
  for (std::size_t i = 0; scores.has_bills && i < scores.policies.size(); ++i) {
    FittedPolicy& fitted = *run.policies[i];
    scores.bills.push_back(monthly_bills(history, backtest(history, fitted).trace, *fitted.setup().dynamics));
  }
}

}  // namespace

Scores score_run(const Options& options, const Machine& machine, bool details) {
  if (options.given("paths")) {  // each policy's costs, their copies in a results file, and room to sort
    const double copies = 3.0 * options.list("policies").size() + 3;
    require_memory(sizeof(double) * copies * options.number("paths"), "--paths " + options.text("paths"));
  }
  Run run = std::move(Batcher(machine).prepare({&options, 1})[0]);
  Scores scores = run.outline;
  for (std::size_t i = 0; i < scores.policies.size(); ++i) score_policy(scores.policies[i], run, i, machine);
  if (!scores.monte_carlo) add_calendar_years(scores, run);
  run.conclude(scores, details);
  if (details && scores.monte_carlo)
    append(scores.details, trace_fan(scores, std::bind_front(&Run::trace, &run), machine.monitor));
  add_statistics(scores.policies, *machine.backend);
  add_gap_closed(scores.policies, scores.gap_from, scores.gap_to);
  return scores;
}

}  // namespace windkeel
