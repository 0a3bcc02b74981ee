// Self-tests of the h table, the sweeps, the rollouts of rules and the summary.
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

Work roll_out(Backend& backend, const Sample& sample, const Site& site, Precision precision) {
  std::vector<double> value(sample.grid.levels + 1);
  for (int j = 0; j <= sample.grid.levels; ++j) value[j] = 0.05 * (j - 70) * (j - 70) + std::sin(j);
  std::vector<Rollout> rollouts;
  for (const RuleKind kind : {RuleKind::greedy, RuleKind::value, RuleKind::lyapunov, RuleKind::threshold}) {
    const Rule rule{kind, {value.data(), sample.grid.levels, 1, 0.9}, {12, 0.3}, {35, 8}};
    rollouts.push_back({site, 10, rule});
  }
  const PathBatch batch{sample.paths_for(site, sample.horizon), 0, sample.paths, precision};
  Work work;
  for (const Outcome& outcome : backend.roll_out(batch, rollouts)) work.results.push_back(outcome.cost);
  work.units = static_cast<double>(work.results.size()) * sample.horizon;
  return work;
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
    {"h table", "entries", tabulate},
    {"banded sweep", "backups",
     [](Backend& b, const Sample& s) { return fit(b, s, false, sweeps_of(SweepForm::banded)); }},
    {"linear sweep", "backups",
     [](Backend& b, const Sample& s) { return fit(b, s, false, sweeps_of(SweepForm::linear)); }},
    {"policy iteration", "backups", [](Backend& b, const Sample& s) { return fit(b, s, false, {}); }},
    {"interpolated fit", "backups", [](Backend& b, const Sample& s) { return fit(b, s, true, {}); }},
    {"rollout", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.plain, Precision::full); }},
    {"rollout, bands", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.banded, Precision::full); }},
    {"rollout, site", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.connected, Precision::full); }},
    {"rollout, single", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.plain, Precision::single); }, 1e-6},
    {"rollout, bands, single", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.banded, Precision::single); }, 1e-6},
    {"summary", "values", summarise},
};

}  // namespace

extern const SelfTests kCommitment{kSelfTests};

}  // namespace windkeel::self_tests
