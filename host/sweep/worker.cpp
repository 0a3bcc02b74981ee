#include "sweep/worker.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/stopwatch.hpp"

namespace windkeel::sweep {
namespace {

constexpr std::int64_t kMinPathsOfAThread = 16;
constexpr std::int64_t kMinPathsOfAGpu = 4096;

Tally tally_of(std::span<const Outcome> outcomes) {
  Tally tally;
  tally.costs.reserve(outcomes.size());
  for (const Outcome& outcome : outcomes) {
    tally.costs.push_back(outcome.cost);
    tally.discharged.add(outcome.discharged);
    tally.curtailed.add(outcome.curtailed);
  }
  return tally;
}

void score_backtest(Experiment& experiment, Scores& scores, std::vector<Tally>& tallies) {
  for (std::size_t policy = 0; policy < scores.policies.size(); ++policy) {
    PolicyScore& score = scores.policies[policy];
    score.costs = tallies.emplace_back(tally_of(experiment.score(policy, 0, 1))).costs;
    for (const auto& [name, values] : experiment.path_metrics) score.metrics[name] = values[0];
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
  const Machine machine = machine_of(choice_, monitor);
  backend_ = machine.backend->name();
  fewest_ = backend_ == "cuda" ? kMinPathsOfAGpu : kMinPathsOfAThread * machine.threads;
  batchers_.emplace(machine);
}

void Worker::load(const Task& task) {
  if (task.cells == loaded_) return;
  loaded_.clear();
  experiments_.clear();
  options_.clear();
  for (const std::int64_t cell : task.cells) {
    Options& options = options_.emplace_back(cells_.options(cell));
    if (choice_.given("threads")) options.set("threads", choice_.text("threads"));  // this rank's share
  }
  experiments_ = batchers_->of(options_[0]).prepare(options_);
  loaded_ = task.cells;
}

void Worker::open(Reply& reply) {
  const Options& options = options_[0];
  const bool saving = cells_.wants_details();
  const std::vector<std::int64_t> traced = traced_paths(options);
  for (const std::unique_ptr<Experiment>& experiment : experiments_) {
    check_traces(options, experiment->paths);
    Scores& scores =
        reply.profiles.emplace_back(experiment->outline, experiment->paths, experiment->capacity).scores;
    if (!scores.monte_carlo) {
      score_backtest(*experiment, scores, reply.tallies);
      reply.task.scored = reply.task.cells;
      reply.task.count = 1;
    }
    experiment->finish(scores, saving);
    if (options.text("traces") == "none") {
      std::erase_if(scores.details, [](const Variable& variable) {
        return std::ranges::count(variable.dimensions, "time") > 0;
      });
    }
    if (!saving || !scores.monte_carlo || traced.empty()) continue;
    std::vector<Variable> traces = experiment->trace(traced);
    if (traces.empty())
      warnings_.push_back(
          fmt::format("--traces: the {} problem keeps no traces of paths", options.text("problem")));
    std::ranges::move(traces, std::back_inserter(scores.details));
  }
}

void Worker::score(Reply& reply) {
  const Task& task = reply.task;
  std::vector<Experiment*> scored;
  scored.reserve(task.scored.size());
  for (const std::int64_t cell : task.scored)
    scored.push_back(experiments_[std::ranges::find(loaded_, cell) - loaded_.begin()].get());
  const Scored rows = batchers_->of(options_[0]).score(scored, task.first, task.count);
  for (std::size_t from = 0; from < rows.outcomes.size(); from += task.count)
    reply.tallies.push_back(tally_of(std::span(rows.outcomes).subspan(from, task.count)));
  for (std::size_t row = 0; row < rows.metrics.size(); ++row) {
    for (const auto& [name, values] : rows.metrics[row]) {
      ExactSum& sum = reply.tallies[row].metrics[name];
      for (const double value : values) sum.add(value);
    }
  }
}

Reply Worker::serve(const Task& task) {
  Reply reply{task};
  try {
    if (!batchers_) start();
    Stopwatch watch;
    load(task);
    if (task.step == Step::open) open(reply);
    if (task.step == Step::score) {
      watch = {};  // the size of the next task follows from this time, which must leave out the fit
      score(reply);
    }
    reply.seconds = watch.seconds();
  } catch (const InputError& error) {
    reply.error =
        batchers_ && task.cells.size() == 1 ? cells_.with_cell(task.cells[0], error.what()) : error.what();
    reply.bad_input = true;
  } catch (const std::bad_alloc&) {
    reply.error = "out of memory; ask for fewer --levels or --traces, or run fewer ranks on each machine";
  } catch (const std::exception& error) {
    reply.error = error.what();
  }
  reply.fewest = fewest_;
  reply.backend = backend_;
  reply.warnings = std::exchange(warnings_, {});
  return reply;
}

}  // namespace windkeel::sweep
