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
FourSeries prepare(const History& history, PathModel& model) {
  const std::size_t day = steps_per_day(history.step);
  const std::size_t complete = count_complete(history, 0, history.size());
  if (complete < day) {
    refuse(
        "--scenario-model needs at least a day of steps to fit, and has {}; give more --train, or "
        "--paths-from scored",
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
    model.min_wind = std::min(model.min_wind, step.actual);
    model.max_wind = std::max(model.max_wind, step.actual);
    series[0][t] = step.actual - step.committed;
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

}  // namespace

OwnedPaths autoregressive_paths(const History& history) {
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

OwnedPaths markov_paths(const History& history, int states) {
  const auto tables = std::make_shared<ModelTables>();
  PathModel& model = tables->model;
  for (const std::vector<double>& series : prepare(history, model))
    tables->chains.emplace_back(fit_cyclic_chain(series, {.states = states, .phases = model.phases}));
  std::ranges::transform(tables->chains, model.chain, &ChainTables::view);
  return {{.kind = PathKind::markov, .model = &model}, tables};
}

OwnedPaths resampled_paths(const History& history, int block_days) {
  const auto bootstrap = std::make_shared<const Bootstrap>(make_bootstrap(history, 0, block_days));
  return {paths_of(*bootstrap, 0, 0), bootstrap};
}

OwnedPaths given_paths(History rows) {
  const auto kept = std::make_shared<const History>(std::move(rows));
  return {{.kind = PathKind::given,
           .rows = static_cast<std::int64_t>(kept->size()),
           .actual = kept->actual.data(),
           .committed = kept->committed.data(),
           .shortage = kept->shortage.data(),
           .surplus = kept->surplus.data(),
           .seen_shortage = kept->shortage.data(),
           .seen_surplus = kept->surplus.data()},
          kept};
}

void apply_stress(History& history, double error_factor, double price_factor) {
  for (std::size_t t = 0; t < history.size(); ++t) {
    double& actual = history.actual[t];
    const double more = (error_factor - 1) * (actual - history.committed[t]);
    if (is_number(more)) actual = std::max(actual + more, std::min(actual, 0.0));
    history.shortage[t] *= price_factor;
    history.surplus[t] *= price_factor;
  }
}

}  // namespace windkeel
