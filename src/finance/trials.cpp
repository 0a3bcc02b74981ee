#include "finance/trials.hpp"

#include <algorithm>
#include <numeric>

#include "backend/parallel.hpp"
#include "finance/rainflow.hpp"
#include "model/billed_dynamics.hpp"
#include "simulation/bills.hpp"
#include "simulation/calendar.hpp"

namespace windkeel::sizing {
namespace {

/// Paths are independent, so resampling groups of them is as good as resampling each, and quicker.
constexpr std::int64_t kMaxGroups = 400;
constexpr std::int64_t kPathsAtOnce = 1 << 14;
constexpr std::size_t kMaxPathsKept = 4096;
/// Cycles are counted on the first paths, up to this many steps in all.
constexpr std::int64_t kStepsTraced = 50'000;
/// How many batteries are tried together, for a policy that fits many batteries in one call. Others are
/// fitted and scored one at a time.
constexpr std::size_t kTrialsAtOnce = 64;

std::int64_t paths_in_a_group(const PathSource& paths) { return (paths.count - 1) / kMaxGroups + 1; }

/// Where there are several devices, the dynamics say how much of the energy went through the battery being
/// sized.
double withdrawn_in(const PathResults& results, std::size_t path) {
  const auto own = results.metrics.find(std::string(kSizedWithdrawal));
  return own != results.metrics.end() ? own->second[path] : results.outcomes[path].discharged;
}

double demand_charge_in(const PathResults& results, std::size_t path) {
  const auto charges = results.metrics.find(std::string(kDemandPart));
  return charges != results.metrics.end() ? charges->second[path] : 0;
}

/// A cycle's depth is a share of the capacity that the battery has at the time.
double rainflow_cycles(const Trace& trace, const Setup& setup, double exponent) {
  const double capacity = setup.dynamics->battery.nameplate;
  if (capacity <= 0) return 0;
  std::vector<double> levels{setup.dynamics->initial.stored / capacity};
  for (const StepRecord& step : trace.steps) levels.push_back(step.stored / capacity);
  return equivalent_full_cycles(levels, exponent);
}

double rainflow_cycles_a_year(const PathSource& paths, const FittedPolicy& fitted, double exponent) {
  std::vector<std::int64_t> numbers(std::min(paths.count, (kStepsTraced - 1) / paths.steps + 1));
  std::iota(numbers.begin(), numbers.end(), 0);
  double cycles = 0;
  for (const Trace& trace : trace_paths(paths, fitted, numbers))
    cycles += rainflow_cycles(trace, fitted.setup(), exponent);
  return cycles / numbers.size() / paths.steps * kYear / fitted.setup().step;
}

void add_backtest(TrialResult& result, const History& history, FittedPolicy& fitted,
                  std::optional<double> depth_exponent) {
  const std::size_t day = steps_per_day(history.frame.clock.step);
  const Backtest& done = backtest(history, fitted);
  const std::vector<double> costs = levelled_costs(history, done.trace, *fitted.setup().dynamics);
  for (std::size_t t = 0; t < done.trace.steps.size(); ++t) {
    const StepRecord& step = done.trace.steps[t];
    result.costs[t / day] += costs[t] - step.wear;
    result.drawn += step.charge;
  }
  if (const double charge = demand_charge_in(done.results, 0); charge > 0) {
    const Frame& frame = history.frame;
    const double rebate = (1 - demand_charge_weight(history, nullptr)) * charge /
                          count_complete(frame, history.train_rows, frame.rows);
    for (std::size_t t = 0; t < costs.size(); ++t)
      result.costs[t / day] -= is_complete(frame, history.train_rows + t) ? rebate : 0;
  }
  const Outcome& total = done.results.outcomes[0];
  result.wear = total.wear;
  const double withdrawn = withdrawn_in(done.results, 0);
  result.delivered = withdrawn * fitted.setup().dynamics->battery.discharge_efficiency;
  if (withdrawn < total.discharged) result.drawn *= withdrawn / total.discharged;
  result.costs_by_year = costs_by_year(done.trace, calendar_years(history), false);
  if (depth_exponent) {
    const Frame& frame = history.frame;
    result.rainflow_cycles = rainflow_cycles(done.trace, fitted.setup(), *depth_exponent) /
                             count_complete(frame, history.train_rows, frame.rows) * kYear / frame.clock.step;
  }
  fitted.backtest.reset();
  fitted.policy.reset();
}

/// The kernels keep no total of the energy drawn, so it is taken to be what replaces the energy withdrawn.
void add_paths(std::span<TrialResult> results, const History& history, const PathSource& paths,
               std::span<FittedPolicy* const> fitted) {
  const double rebate = fitted[0]->setup().charges.demand > 0 ? 1 - demand_charge_weight(history, &paths) : 0;
  for (std::int64_t first = 0; first < paths.count; first += kPathsAtOnce) {
    const std::vector<PathResults> found =
        score_on_paths(paths, fitted, first, std::min(kPathsAtOnce, paths.count - first));
    for (std::size_t i = 0; i < results.size(); ++i) {
      const Battery& battery = fitted[i]->setup().dynamics->battery;
      for (std::size_t path = 0; path < found[i].outcomes.size(); ++path) {
        const Outcome& outcome = found[i].outcomes[path];
        const double cost = outcome.cost - outcome.wear - rebate * demand_charge_in(found[i], path);
        results[i].costs[(first + path) / paths_in_a_group(paths)] += cost;
        if (results[i].path_costs.size() < kMaxPathsKept) results[i].path_costs.push_back(cost);
        results[i].wear += outcome.wear;
        results[i].drawn += withdrawn_in(found[i], path) / battery.charge_efficiency;
        results[i].delivered += withdrawn_in(found[i], path) * battery.discharge_efficiency;
      }
    }
  }
}

void run_together(std::span<TrialResult> results, const Experiment& experiment,
                  std::span<FittedPolicy> fitted, const TrialSettings& settings) {
  std::vector<FittedPolicy*> each;
  for (FittedPolicy& one : fitted) {
    // Backtests run on other threads, and so do the fits of later epochs, which have no new advice.
    one.epochs[0].setup.monitor.progress = Monitor().progress;
    for (Epoch& later : std::span(one.epochs).subspan(1)) later.setup.monitor = {};
    each.push_back(&one);
  }
  fit_policies(*experiment.history, each);
  const std::vector<double> estimates =
      settings.estimate ? settings.estimate(*experiment.history, fitted) : std::vector<double>();
  for (std::size_t i = 0; i < estimates.size(); ++i) results[i].estimated_cost = estimates[i];
  if (experiment.paths) {
    add_paths(results, *experiment.history, *experiment.paths, each);
    for (std::size_t i = 0; i < results.size() && settings.depth_exponent; ++i)
      results[i].rainflow_cycles =
          rainflow_cycles_a_year(*experiment.paths, fitted[i], *settings.depth_exponent);
    return;
  }
  parallel_for(fitted[0].setup().threads, std::ssize(fitted), [&](std::int64_t i) {
    add_backtest(results[i], *experiment.history, fitted[i], settings.depth_exponent);
  });
}

}  // namespace

std::vector<double> years_by_period(const Experiment& experiment, bool gaps_weigh) {
  const Frame& frame = experiment.history->frame;
  const double step = static_cast<double>(frame.clock.step) / kYear;
  std::vector<double> years;
  if (const PathSource* paths = experiment.paths.get()) {
    const std::int64_t group = paths_in_a_group(*paths);
    for (std::int64_t first = 0; first < paths->count; first += group)
      years.push_back(step * paths->steps * std::min(group, paths->count - first));
    return years;
  }
  const std::size_t day = steps_per_day(frame.clock.step);
  const std::size_t start = experiment.history->train_rows;
  const double share = 1.0 * count_complete(frame, start, frame.rows) / (frame.rows - start);
  for (std::size_t first = start; first < frame.rows; first += day) {
    const std::size_t last = std::min(frame.rows, first + day);
    years.push_back(step * (gaps_weigh ? share * (last - first) : count_complete(frame, first, last)));
  }
  return years;
}

std::vector<TrialResult> run_trials(const Experiment& experiment, const PolicySpec& spec,
                                    std::span<const BatterySpec> batteries, const TrialSettings& settings) {
  std::vector<TrialResult> results(batteries.size(),
                                   {std::vector<double>(years_by_period(experiment).size())});
  const std::size_t at_once = spec.fit_batch != nullptr ? kTrialsAtOnce : 1;
  for (std::size_t first = 0; first < batteries.size(); first += at_once) {
    std::vector<FittedPolicy> fitted;
    for (const BatterySpec& battery : batteries.subspan(first, std::min(at_once, batteries.size() - first)))
      fitted.push_back(unfitted_policy(experiment, spec, battery));
    fitted[0].setup().monitor.progress("sizes", static_cast<double>(first) / batteries.size());
    run_together(std::span(results).subspan(first, fitted.size()), experiment, fitted, settings);
  }
  return results;
}

double cycles_in(const TrialResult& trial, const BatterySpec& battery) {
  return trial.delivered / battery.discharge_efficiency / battery.capacity;
}

}  // namespace windkeel::sizing
