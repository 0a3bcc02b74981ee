#include "sweep/worker.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/stopwatch.hpp"
#include "jobs/machine.hpp"
#include "jobs/traces.hpp"
#include "options/advice.hpp"

namespace windkeel::sweep {
namespace {

constexpr std::int64_t kMinPathsOfAThread = 16;
constexpr std::int64_t kMinPathsOfAGpu = 4096;

PolicyTotals totals_of(const PathResults& results) {
  PolicyTotals totals;
  totals.costs.reserve(results.outcomes.size());
  for (const Outcome& outcome : results.outcomes) {
    totals.costs.push_back(outcome.cost);
    totals.discharged.add(outcome.discharged);
    totals.curtailed.add(outcome.curtailed);
  }
  for (const auto& [name, values] : results.metrics) {
    ExactSum& sum = totals.metrics[name];
    for (const double value : values) sum.add(value);
  }
  return totals;
}

/// One path needs no sum, so its metrics are kept to the last bit.
void score_backtest(Run& run, Scores& scores, std::vector<PolicyTotals>& policy_totals) {
  for (std::size_t policy = 0; policy < scores.policies.size(); ++policy) {
    PathResults results = run.score(policy, 0, 1);
    for (const auto& [name, values] : std::exchange(results.metrics, {}))
      scores.policies[policy].metrics[name] = values[0];
    policy_totals.push_back(totals_of(results));
  }
}

}  // namespace

void check_traces(const Options& cell, std::int64_t paths) {
  const std::vector<std::int64_t> traced = traced_paths(cell);
  if (!traced.empty() && traced.back() >= paths)
    cell.reject("traces", fmt::format("needs path numbers from 0 to {}", paths - 1));
}

void Worker::start() {
  Monitor monitor;
  monitor.progress = [this](std::string_view, double) {
    if (stopped_) throw std::runtime_error("stopped");
  };
  monitor.warn = [this](const std::string& message) { warnings_.push_back(message); };
  // The values of an axis usually rise, so the last cell is taken to be the largest job.
  const Workload workload = workload_of(cells_.options(cells_.size() - 1), "policies", cells_.size());
  const Machine machine = machine_of(choice_, monitor, workload);
  backend_ = machine.backend->name();
  min_paths_ = machine.backend->is_host() ? kMinPathsOfAThread * machine.threads : kMinPathsOfAGpu;
  batcher_.emplace(machine);
}

void Worker::load(const Task& task) {
  if (task.cells == loaded_) return;
  loaded_.clear();
  runs_.clear();
  options_.clear();
  for (const std::int64_t cell : task.cells) {
    Options& options = options_.emplace_back(cells_.options(cell));
    if (choice_.given("threads")) options.set("threads", choice_.text("threads"));  // this rank's share
  }
  runs_ = batcher_->prepare(options_);
  loaded_ = task.cells;
}

void Worker::open(Reply& reply) {
  const Options& options = options_[0];
  const bool saving = cells_.wants_details();
  const std::vector<std::int64_t> traced = traced_paths(options);
  for (Run& run : runs_) {
    check_traces(options, run.paths);
    Scores& scores = reply.outlines.emplace_back(run.outline, run.paths, run.capacity).scores;
    if (!scores.monte_carlo) {
      score_backtest(run, scores, reply.policy_totals);
      reply.task.scored = reply.task.cells;
      reply.task.count = 1;
    }
    run.conclude(scores, saving);
    if (options.text("traces") == "none") {
      std::erase_if(scores.details, [](const Variable& variable) {
        return std::ranges::count(variable.dimensions, "time") > 0;
      });
    }
    if (saving && scores.monte_carlo && !traced.empty()) append(scores.details, run.trace(traced));
  }
}

void Worker::score(Reply& reply) {
  const Task& task = reply.task;
  std::vector<Run*> scored;
  scored.reserve(task.scored.size());
  for (const std::int64_t cell : task.scored)
    scored.push_back(&runs_[std::ranges::find(loaded_, cell) - loaded_.begin()]);
  for (const PathResults& results : score_together(scored, task.first, task.count))
    reply.policy_totals.push_back(totals_of(results));
}

Reply Worker::serve(const Task& task) {
  Reply reply{task};
  try {
    if (!batcher_) start();
    Stopwatch watch;
    load(task);
    if (task.kind == TaskKind::open) open(reply);
    if (task.kind == TaskKind::score) {
      watch = {};  // the size of the next task follows from this time, which must leave out the fit
      score(reply);
    }
    reply.seconds = watch.seconds();
  } catch (const InputError& error) {
    reply.error = batcher_ && task.cells.size() == 1 ? cells_.with_cell(task.cells[0], message_of(error))
                                                     : message_of(error);
    reply.bad_input = true;
  } catch (const std::bad_alloc&) {
    reply.error =
        "out of memory; ask for fewer --levels or --traces, or run fewer --threads or ranks on each machine";
  } catch (const std::exception& error) {
    reply.error = message_of(error);
  }
  reply.min_paths = min_paths_;
  for (const Run& run : runs_) {
    for (std::size_t i = 0; i < run.policies.size(); ++i)
      reply.min_paths = std::max(reply.min_paths, run.fewest_paths(i));
  }
  reply.backend = backend_;
  reply.warnings = std::exchange(warnings_, {});
  return reply;
}

}  // namespace windkeel::sweep
