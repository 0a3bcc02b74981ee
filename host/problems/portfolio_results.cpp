// The results that only a portfolio has: shares of the optimum, and what each kind of device did.
#include <algorithm>
#include <numeric>

#include "jobs/traces.hpp"
#include "papers/salas_powell/dynamics.hpp"
#include "papers/salas_powell/holding_times.hpp"
#include "problems/portfolio.hpp"

namespace windkeel::portfolio {
namespace {

/// Holding times are taken from this many paths, or from fewer if their traces would have too many numbers.
constexpr std::int64_t kMaxHoldingPaths = 100;
constexpr std::int64_t kMaxTracedNumbers = 1 << 24;

std::vector<std::int64_t> holding_paths(const PathSource& source, std::int64_t devices) {
  const std::int64_t numbers = source.steps * (kSeries + 2 * devices);
  std::vector<std::int64_t> paths(
      std::clamp<std::int64_t>(kMaxTracedNumbers / numbers, 1, std::min(source.count, kMaxHoldingPaths)));
  std::iota(paths.begin(), paths.end(), 0);
  return paths;
}

/// How a policy used each of `kinds` kinds of device. The policy `none` has no devices, so its uses are
/// empty.
std::vector<DeviceUse> uses_of(const Context& context, FittedPolicy& fitted, std::size_t kinds) {
  const Fleet& fleet = preset_of(fitted.setup()).fleet;
  std::vector<DeviceUse> uses(kinds);
  if (fleet.devices.empty()) return uses;
  if (!context.paths) {
    add_use(uses, fleet, backtest(*context.history, fitted).trace);
    return uses;
  }
  for (const Trace& trace :
       trace_paths(*context.paths, fitted, holding_paths(*context.paths, std::ssize(fleet.devices))))
    add_use(uses, fleet, trace);
  return uses;
}

void add_use_metrics(Metrics& metrics, const DeviceKind& kind, const DeviceUse& use, std::int64_t step) {
  if (use.paths == 0) return;
  metrics[fmt::format("device{}_cycles", kind.number)] =
      use.withdrawn / use.paths / (kind.count * kind.device.nameplate);
  if (!use.spells.empty())
    metrics[fmt::format("device{}_holding_hours", kind.number)] = mean_spell(use) * hours_of(step);
}

/// Each kind's level in each step of a backtest, with its floor.
Variable level_variable(const History& history, std::span<FittedPolicy* const> policies, std::size_t kinds) {
  const std::size_t steps = history.frame.rows - history.train_rows;
  std::vector<double> levels(policies.size() * kinds * steps);
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const std::vector<StorageDevice>& devices = preset_of(policies[i]->setup()).fleet.devices;
    const Trace& trace = backtest(history, *policies[i]).trace;
    for (std::size_t m = 0; m < devices.size(); ++m) {
      for (std::size_t t = 0; t < steps; ++t)
        levels[(i * kinds + m) * steps + t] = devices[m].floor + device_step(trace, t, m).stored;
    }
  }
  return {"device_soc",
          {"policy", "device", "time"},
          std::move(levels),
          {{"units", "MWh"}, {"long_name", "stored energy of each kind of device"}}};
}

/// The sum over the paths, or NaN if a sweep has yet to score them.
double total_profit(const PolicyScore& score, const FittedPolicy& fitted) {
  if (fitted.backtest) return -fitted.backtest->results.outcomes[0].cost;
  return score.costs.empty() ? kMissing : -std::accumulate(score.costs.begin(), score.costs.end(), 0.0);
}

/// The names and capacities of the kinds of device.
std::vector<Variable> device_variables(std::span<const DeviceKind> kinds) {
  std::vector<std::string> names;
  std::vector<double> capacities;
  for (const DeviceKind& kind : kinds) {
    names.push_back(kind.name);
    capacities.push_back(kind.count * kind.device.nameplate);
  }
  return {{"device", {"device"}, names},
          {"device_capacity",
           {"device"},
           capacities,
           {{"units", "MWh"}, {"long_name", "capacity of all of a kind"}}}};
}

}  // namespace

void add_optimum_shares(Scores& scores, std::span<FittedPolicy* const> policies) {
  const auto place_of = [&](std::string_view name) -> std::size_t {
    return std::ranges::find(scores.policies, name, &PolicyScore::name) - scores.policies.begin();
  };
  const std::size_t mdp = place_of("mdp");
  const bool valued = mdp < policies.size() && scores.policies[mdp].metrics.contains("value");
  const bool exact = valued && is_mdp_exact(preset_of(policies[mdp]->setup()));
  if (valued && !exact)
    scores.notes.emplace_back(
        "Moves end between the levels of mdp's grid, so the profit that it expects is a lower bound.");
  if (valued && scores.monte_carlo) scores.gap_to = "mdp";
  const std::size_t best = scores.monte_carlo ? mdp : place_of("optimal");
  if (best == policies.size() || (scores.monte_carlo && !exact)) return;
  const double ideal = total_profit(scores.policies[best], *policies[best]);
  const double optimum = scores.monte_carlo ? scores.policies[best].metrics.at("value") : ideal;
  if (!(optimum > 0)) return;
  for (std::size_t i = 0; i < policies.size(); ++i) {
    // Where a policy's exact value is not known, the profits on the same paths are compared.
    PolicyScore& score = scores.policies[i];
    if (scores.monte_carlo && score.metrics.contains("value")) {
      score.metrics["optimum_share"] = score.metrics["value"] / optimum;
    } else if (ideal > 0) {
      score.metrics["optimum_share"] = total_profit(score, *policies[i]) / ideal;
    }
  }
}

void add_device_results(Scores& scores, const Context& context, std::span<const DeviceKind> kinds,
                        std::size_t shown, std::span<FittedPolicy* const> policies, bool details) {
  if (kinds.empty() || (!details && shown == 0)) return;
  const History& history = *context.history;
  const std::vector<int> lengths = spell_lengths(
      context.paths ? context.paths->steps : static_cast<int>(history.frame.rows - history.train_rows));
  std::vector<double> shares;
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const std::vector<DeviceUse> uses = uses_of(context, *policies[i], kinds.size());
    for (std::size_t k = 0; k < shown; ++k)
      add_use_metrics(scores.policies[i].metrics, kinds[k], uses[k], scores.step);
    for (const DeviceUse& use : uses)
      std::ranges::copy(spell_distribution(use, lengths), std::back_inserter(shares));
  }
  if (!details) return;
  std::vector<double> hours(lengths.begin(), lengths.end());
  for (double& time : hours) time *= hours_of(scores.step);
  append(scores.details, device_variables(kinds));
  scores.details.push_back(
      {"holding_time", {"holding_time"}, hours, {{"units", "h"}, {"long_name", "time between being empty"}}});
  scores.details.push_back({"holding_time_cdf",
                            {"policy", "device", "holding_time"},
                            std::move(shares),
                            {{"units", "1"}, {"long_name", "share of spells that are no longer"}}});
  if (!context.paths) scores.details.push_back(level_variable(history, policies, kinds.size()));
}

}  // namespace windkeel::portfolio
