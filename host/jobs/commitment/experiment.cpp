#include "jobs/commitment/experiment.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "jobs/traces.hpp"
#include "simulation/path_trace.hpp"

namespace windkeel {
namespace {

/// For a step of a path that is written out, with its share of perfect foresight's schedule.
constexpr double kBytesAStep = 400;

void check_monte_carlo(const Options& options, const Futures& futures,
                       std::span<const PolicyKind* const> kinds, int threads) {
  if (options.number("fade") > 0)
    options.reject("fade", "applies to a backtest or `size`, and not to --paths");
  if (std::ranges::any_of(kinds, &PolicyKind::paths_on_host)) {
    require_memory(
        kBytesAStep * futures.batch.paths.steps * std::min<double>(threads, futures.batch.count),
        fmt::format("--horizon {}, with a policy that needs whole paths,", options.text("horizon")));
  }
}

Scores describe(const Options& options, const Site& site, const Machine& machine, const Futures* futures) {
  const History& history = site.history;
  Scores scores{.problem = "commitment",
                .backend = machine.backend->name(),
                .device = machine.backend->device(),
                .train_steps = count_complete(history, 0, site.train_rows),
                .step = history.step,
                .monte_carlo = futures != nullptr,
                .notes = site.notes};
  if (site.skill) {
    const double hours = hours_of(history.step);
    scores.metrics["forecast"] = {{"mae_mw", site.skill->forecast.mean_absolute / hours},
                                  {"rmse_mw", site.skill->forecast.root_mean_square / hours},
                                  {"persistence_mae_mw", site.skill->persistence.mean_absolute / hours},
                                  {"persistence_rmse_mw", site.skill->persistence.root_mean_square / hours}};
  }
  if (futures != nullptr) {
    scores.steps = futures->batch.paths.steps;
    scores.notes.insert(scores.notes.end(), futures->notes.begin(), futures->notes.end());
    return scores;
  }
  scores.steps = scored_steps(options, site);
  scores.skipped_steps = history.size() - site.train_rows - scores.steps;
  return scores;
}

/// The time axis and the four series of the scored steps.
std::vector<Variable> scored_variables(const Site& site) {
  History scored = slice(site.history, site.train_rows, site.history.size());
  for (std::vector<double>* energies : {&scored.actual, &scored.committed}) {
    for (double& x : *energies) x /= hours_of(scored.step);
  }
  return {time_axis(scored.start, scored.step, scored.size(), site.utc),
          {"actual", {"time"}, scored.actual, {{"units", "MW"}, {"long_name", "wind"}}},
          {"committed", {"time"}, scored.committed, {{"units", "MW"}, {"long_name", "commitment"}}},
          {"price_shortage",
           {"time"},
           scored.shortage,
           {{"units", "currency/MWh"}, {"long_name", "cost of a shortage"}}},
          {"price_surplus",
           {"time"},
           scored.surplus,
           {{"units", "currency/MWh"}, {"long_name", "cost of a surplus"}}}};
}

void append(std::vector<Variable>& to, std::vector<Variable> more) {
  std::ranges::move(more, std::back_inserter(to));
}

void keep_defaults(Options& /*options*/) {}

std::unique_ptr<Experiment> prepare(const Options& options, const Machine& machine) {
  return std::move(commitment_batcher(machine)->prepare({&options, 1})[0]);
}

}  // namespace

std::vector<const PolicyKind*> policies_of(const Options& options) {
  std::vector<const PolicyKind*> kinds;
  for (const std::string& name : asked_policies(options)) kinds.push_back(&policy_kind(name));
  return kinds;
}

CommitmentExperiment::CommitmentExperiment(const Options& options, const Machine& machine,
                                           std::shared_ptr<const Site> loaded,
                                           std::shared_ptr<const Futures> drawn)
    : site(std::move(loaded)), futures(std::move(drawn)) {
  const std::vector<const PolicyKind*> kinds = policies_of(options);
  const History& history = site->history;
  installation_ = installation_of(options, history.step, site->price_columns);
  capacity = installation_.capacity;
  const Setup setup = setup_of(options, installation_.plant, history.step, machine);
  epochs_ = epochs_of(options, installation_, history.step, site->train_rows, history.size());
  if (futures) {
    check_monte_carlo(options, *futures, kinds, machine.threads);
    paths = futures->batch.count;
  }
  outline = describe(options, *site, machine, futures.get());
  for (const PolicyKind* kind : kinds) {
    const Entrant entrant{kind, setup, nullptr, installation_.initial, options.number("terminal_price")};
    entries.push_back(std::make_shared<Entry>(Entry{entrant}));
    outline.policies.push_back({.name = std::string(kind->name),
                                .backend = futures && kind->paths_on_host ? "cpu" : outline.backend});
  }
}

std::vector<Outcome> CommitmentExperiment::score(std::size_t policy, std::int64_t first, std::int64_t count) {
  Entry& entry = *entries[policy];
  if (futures) return score_on_futures({&entry.entrant, 1}, first, count);
  if (!entry.backtest) entry.backtest = score_on_history(entry.entrant, site->history, epochs_);
  return {entry.backtest->outcome};
}

std::vector<Outcome> CommitmentExperiment::score_on_futures(std::span<const Entrant> entrants,
                                                            std::int64_t first, std::int64_t count) const {
  PathBatch batch = futures->batch;
  batch.first = first;
  batch.count = count;
  return score_on_paths(entrants, batch, futures->start);
}

void CommitmentExperiment::finish(Scores& scores, bool details) {
  if (futures) compare_with_history(scores, *futures);
  if (!details) return;
  std::vector<Trace> traces;
  for (const std::shared_ptr<Entry>& entry : entries) {
    if (entry->entrant.kind->name == "osc")
      append(scores.details, value_variables(entry->entrant.policy->rule()->value, installation_));
    if (entry->backtest) traces.push_back(entry->backtest->trace);
  }
  if (futures) return;
  append(scores.details, scored_variables(*site));
  append(scores.details, trace_variables(traces, installation_, site->history.step, {"policy", "time"}));
}

std::vector<Variable> CommitmentExperiment::trace(std::span<const std::int64_t> numbers) {
  std::vector<Trace> traces;
  for (const std::shared_ptr<Entry>& entry : entries) {
    for (const std::int64_t path : numbers)
      traces.push_back(trace_path(entry->entrant, futures->batch.paths, path, futures->start));
  }
  const std::int64_t step = site->history.step;
  std::vector<Variable> variables =
      trace_variables(traces, installation_, step, {"policy", "traced_path", "step"});
  Site drawn{.history = {.step = step}};  // the paths, one after another
  for (const std::int64_t path : numbers) {
    const History one = write_out(futures->batch.paths, path, futures->start, step);
    for (std::size_t t = 0; t < one.size(); ++t) append(drawn.history, one[t]);
  }
  for (Variable& series : scored_variables(drawn)) {
    if (series.name == "time") continue;
    series.dimensions = {"traced_path", "step"};
    variables.push_back(std::move(series));
  }
  append(variables, traced_axes(numbers, futures->batch.paths.steps));
  return variables;
}

extern const Problem kCommitment{"commitment", keep_defaults, prepare, commitment_batcher};

}  // namespace windkeel
