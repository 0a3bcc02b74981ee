#include "scenarios/fitted_paths.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "scenarios/autoregression.hpp"
#include "scenarios/bootstrap.hpp"
#include "scenarios/cyclic_chain.hpp"
#include "scenarios/series_statistics.hpp"

namespace windkeel {
namespace {

/// With fewer days, a daily cycle would mostly repeat the weather of those few.
constexpr std::size_t kMinDaysForACycle = 14;

struct ModelTables {
  PathModel model;
  FactorFit factors;
  JumpFit jumps;
  std::vector<ChainTables> chains;
};

using FourSeries = std::array<std::vector<double>, kFactors>;

/// One imbalance price makes the two prices exact opposites, and a buying price above a selling price keeps
/// their sum positive. Modelling the sum keeps either fact, where two free series would invent arbitrage.
bool prices_are_linked(std::span<const double> shortage, std::span<const double> surplus) {
  std::vector<double> sums(shortage.size());
  std::ranges::transform(shortage, surplus, sums.begin(), std::plus{});
  const auto least = [](std::span<const double> series) { return sorted_numbers(series).front(); };
  return mean_and_spread(sums).deviation < mean_and_spread(surplus).deviation ||
         (least(sums) >= 0 && least(shortage) + least(surplus) < 0);
}

/// The series of a PathModel, on complete steps only. Sets what both models have in common.
FourSeries prepare(const Steps& history, PathModel& model) {
  const std::size_t day = steps_per_day(history.step);
  const std::size_t complete = count_complete(history, 0, history.size());
  if (complete < day) {
    refuse({Setting::training, Setting::paths_from},
           "a scenario model needs at least a day of steps to fit, and has {}; train on more, or fit it to "
           "the scored steps",
           complete);
  }
  model.phases = complete >= kMinDaysForACycle * day ? static_cast<int>(day) : 1;
  model.min_wind = kInfinity;
  model.max_wind = -kInfinity;
  FourSeries series;
  series.fill(std::vector<double>(history.size(), kMissing));
  for (std::size_t t = 0; t < history.size(); ++t) {
    const Step<double> step = history[t];
    if (!is_complete(step)) continue;
    model.min_wind = std::min(model.min_wind, step.net);
    model.max_wind = std::max(model.max_wind, step.net);
    series[0][t] = step.net - step.committed;
    series[1][t] = step.shortage;
    series[2][t] = step.surplus;
    series[3][t] = step.committed;
  }
  if (prices_are_linked(series[1], series[2])) {
    model.link = 1;
    std::ranges::transform(series[1], series[2], series[2].begin(), std::plus{});
  }
  return series;
}

Paths with_columns(Paths paths, const Steps& rows) {
  paths.net = rows.net.data();
  paths.committed = rows.committed.data();
  paths.shortage = paths.seen_shortage = rows.shortage.data();
  paths.surplus = paths.seen_surplus = rows.surplus.data();
  for (int which = 0; rows.has_limits() && which < kStepLimits; ++which)
    paths.limits[which] = rows.limits[which].data();
  return paths;
}

}  // namespace

OwnedPaths autoregressive_paths(const Steps& history) {
  const auto tables = std::make_shared<ModelTables>();
  PathModel& model = tables->model;
  FourSeries series = prepare(history, model);
  tables->jumps = take_jumps(series[1], series[2]);
  tables->factors = fit_factors(series, model.phases);
  model.factors = tables->factors.factors;
  model.profile = tables->factors.profile.data();
  model.marginal = tables->factors.marginal.data();
  model.jumps = tables->jumps.view();
  return {{.kind = PathKind::autoregressive, .model = &model}, tables};
}

OwnedPaths markov_paths(const Steps& history, int states) {
  const auto tables = std::make_shared<ModelTables>();
  PathModel& model = tables->model;
  for (const std::vector<double>& series : prepare(history, model))
    tables->chains.emplace_back(fit_cyclic_chain(series, {.states = states, .phases = model.phases}));
  std::ranges::transform(tables->chains, model.chain, &ChainTables::view);
  return {{.kind = PathKind::markov, .model = &model}, tables};
}

OwnedPaths resampled_paths(Steps history, int block_days) {
  std::vector<std::uint8_t> complete(history.size());
  for (std::size_t t = 0; t < history.size(); ++t) complete[t] = is_complete(history[t]) ? 1 : 0;
  Bootstrap bootstrap = make_bootstrap(std::move(complete), history.step, block_days);
  while (history.size() < bootstrap.complete.size()) append(history, kGap);
  const auto kept =
      std::make_shared<const std::pair<Bootstrap, Steps>>(std::move(bootstrap), std::move(history));
  return {with_columns(paths_of(kept->first), kept->second), kept};
}

OwnedPaths given_paths(Steps rows) {
  const auto kept = std::make_shared<const Steps>(std::move(rows));
  return {with_columns({.kind = PathKind::given, .rows = std::ssize(*kept)}, *kept), kept};
}

Steps write_out(const Paths& paths, std::int64_t path, std::int64_t start, std::int64_t step) {
  Steps steps{start, step};
  Cursor cursor = start_path(paths, path);
  for (int t = 0; t < paths.steps; ++t) append(steps, next_step<double>(paths, cursor).billed);
  return steps;
}

}  // namespace windkeel
