// Self-tests of the table of move costs, the sweeps, the rollouts of rules and the summary.
#include "self_tests/sample.hpp"

namespace windkeel::self_tests {
namespace {

Work tabulate(Backend& backend, const Sample& sample) {
  Work work{backend.move_costs(sample.samples, sample.grid)};
  work.units = static_cast<double>(work.results.size());
  return work;
}

Work fit(Backend& backend, const Sample& sample, bool interpolated, const FitSettings& settings) {
  std::vector<ValueProblem> problems(2 + sample.size / 4);
  for (std::size_t i = 0; i < problems.size(); ++i) {
    problems[i] = {
        sample.samples, {sample.grid.store, sample.grid.levels, interpolated}, 0.99 - 0.02 * i, {}};
  }
  Work work;
  for (const ValueFit& fit : backend.fit_values(problems, settings)) {
    work.results.insert(work.results.end(), fit.value.begin(), fit.value.end());
    work.units += static_cast<double>(fit.sweeps) * sample.samples.size() * fit.value.size();
  }
  return work;
}

/// Paths of plain rows have kernels of their own. Late prices, which default jobs have, take the general
/// ones, and so do paths from a model.
enum class Drawn { rows, late_prices, model };

Work roll_out(Backend& backend, const Sample& sample, const Site& site, Precision precision, Drawn drawn) {
  std::vector<double> value(sample.grid.levels + 1);
  for (int j = 0; j <= sample.grid.levels; ++j) value[j] = 0.05 * (j - 70) * (j - 70) + std::sin(j);
  std::vector<Rollout> rollouts;
  for (const RuleKind kind : {RuleKind::greedy, RuleKind::value, RuleKind::lyapunov, RuleKind::threshold}) {
    const Rule rule{kind, {value.data(), sample.grid.levels, 1, 0.9}, {12, 0.3}, {35, 8}};
    rollouts.push_back({site, 10, rule});
  }
  PathBatch batch{sample.paths_for(site, sample.horizon), 0, sample.paths, precision};
  if (drawn == Drawn::late_prices) batch.paths.price_delay = 2;
  if (drawn == Drawn::model) {
    batch.paths = sample.autoregressive.paths;
    batch.paths.steps = sample.horizon;
  }
  Work work;
  for (const Outcome& outcome : backend.roll_out(batch, rollouts)) work.results.push_back(outcome.cost);
  work.units = static_cast<double>(work.results.size()) * sample.horizon;
  return work;
}

template <Site Sample::* Where, Precision Arithmetic, Drawn Kind = Drawn::rows>
Work rollouts(Backend& backend, const Sample& sample) {
  return roll_out(backend, sample, sample.*Where, Arithmetic, Kind);
}

Work summarise(Backend& backend, const Sample& sample) {
  std::vector<double> values(50UL * sample.paths);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = static_cast<double>(i * 7919 % 100003) / 7 - 1000;
  const Summary s = backend.summarise(values);
  return {{s.mean, s.deviation, s.p05, s.p50, s.p95, s.cvar95}, static_cast<double>(values.size())};
}

constexpr FitSettings sweeps_of(SweepForm form) { return {Iteration::value, form, 0, 4}; }

constexpr SelfTest kSelfTests[] = {
    {"move costs", "entries", tabulate},
    {"banded sweep", "backups",
     [](Backend& b, const Sample& s) { return fit(b, s, false, sweeps_of(SweepForm::banded)); }},
    {"linear sweep", "backups",
     [](Backend& b, const Sample& s) { return fit(b, s, false, sweeps_of(SweepForm::linear)); }},
    {"policy iteration", "backups", [](Backend& b, const Sample& s) { return fit(b, s, false, {}); }},
    {"interpolated fit", "backups", [](Backend& b, const Sample& s) { return fit(b, s, true, {}); }},
    {"rollout", "steps", rollouts<&Sample::plain, Precision::full>},
    {"rollout, late prices", "steps", rollouts<&Sample::plain, Precision::full, Drawn::late_prices>},
    {"rollout, modelled paths", "steps", rollouts<&Sample::plain, Precision::full, Drawn::model>},
    {"rollout, bands", "steps", rollouts<&Sample::banded, Precision::full>},
    {"rollout, site", "steps", rollouts<&Sample::connected, Precision::full>},
    {"rollout, single", "steps", rollouts<&Sample::plain, Precision::single>, 1e-6},
    {"rollout, late prices, single", "steps", rollouts<&Sample::plain, Precision::single, Drawn::late_prices>,
     1e-6},
    {"rollout, bands, single", "steps", rollouts<&Sample::banded, Precision::single>, 1e-6},
    {"rollout, site, single", "steps", rollouts<&Sample::connected, Precision::single>, 1e-6},
    {"summary", "values", summarise},
};

}  // namespace

extern const SelfTests kCommitment{kSelfTests};

}  // namespace windkeel::self_tests
