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

void add_paths(PolicyScore& score, Metrics& sums, const PathResults& results, const Run& run) {
  for (const Outcome& outcome : results.outcomes) {
    score.costs.push_back(outcome.cost);
    score.cycles += run.capacity > 0 ? outcome.discharged / run.capacity / run.paths : 0;
    score.curtailed += outcome.curtailed / run.paths;
  }
  for (const auto& [name, values] : results.metrics)
    sums[name] = std::accumulate(values.begin(), values.end(), sums[name]);
}

/// Scores some policies by `score(first, count)`, which gives the results of each. They share its time
/// evenly.
template <class Score>
void score_in_batches(std::span<PolicyScore> scores, const Run& run, const Machine& machine,
                      std::int64_t size, const Score& score) {
  const std::int64_t paths = run.paths;
  const Stopwatch whole;
  for (PolicyScore& one : scores) one.costs.reserve(paths);
  std::vector<Metrics> sums(scores.size());
  for (std::int64_t first = 0; first < paths; first = std::ssize(scores[0].costs)) {
    machine.monitor.progress(scores.size() == 1 ? scores[0].name : "paths",
                             static_cast<double>(first) / paths);
    const Stopwatch batch;
    const std::vector<PathResults> results = score(first, std::min(size, paths - first));
    for (std::size_t i = 0; i < scores.size(); ++i) add_paths(scores[i], sums[i], results[i], run);
    if (batch.seconds() < kBatchSeconds && size < kMaxPathsInABatch) size *= 2;
  }
  for (std::size_t i = 0; i < scores.size(); ++i) {
    for (const auto& [name, sum] : sums[i]) scores[i].metrics[name] = sum / paths;
    scores[i].seconds += whole.seconds() / scores.size();
  }
}

/// A GPU is filled only by many paths of all policies at once, and its back end cuts them to its memory. The
/// CPU takes the policies in turn, which times each of them.
void score_policies(std::span<PolicyScore> scores, Run& run, const Machine& machine) {
  if (run.experiment.paths && !machine.backend->is_host()) {
    Run* const runs[] = {&run};
    return score_in_batches(
        scores, run, machine, kMaxPathsInABatch,
        [&](std::int64_t first, std::int64_t count) { return score_together(runs, first, count); });
  }
  for (std::size_t i = 0; i < scores.size(); ++i) {
    score_in_batches(scores.subspan(i, 1), run, machine,
                     std::max(kMinPathsAThread * machine.threads, run.fewest_paths(i)),
                     [&](std::int64_t first, std::int64_t count) {
                       std::vector<PathResults> results;
                       results.push_back(run.score(i, first, count));
                       return results;
                     });
  }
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
  score_policies(scores.policies, run, machine);
  if (!scores.monte_carlo) add_calendar_years(scores, run);
  run.conclude(scores, details);
  if (details && scores.monte_carlo)
    append(scores.details, trace_fan(scores, std::bind_front(&Run::trace, &run), machine.monitor));
  add_statistics(scores.policies, *machine.backend);
  add_gap_closed(scores.policies, scores.gap_from, scores.gap_to);
  return scores;
}

}  // namespace windkeel
