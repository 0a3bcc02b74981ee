// Self-tests of the kernels of `adaptive`, on a made-up model so that no fit is part of their time.
#include <cmath>

#include "policies/adaptive_forecasts.hpp"
#include "self_tests/sample.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel::self_tests {
namespace {

void fill_waves(std::span<double> numbers, double size, int& drawn) {
  for (double& x : numbers) x = size * std::sin(++drawn * 1.7);
}

std::unique_ptr<adaptive::Frozen> made_up_policy(const Sample& sample, const Site& site) {
  auto frozen = std::make_unique<adaptive::Frozen>();
  frozen->site = site;
  auto& [forecaster, value] = frozen->model;
  std::tie(forecaster, frozen->memory) =
      adaptive::blank_forecaster(Setup{.site = site, .lags = {3, 1}}, sample.history);
  int drawn = 0;
  for (auto& weights : forecaster.fitted.wind_weight) fill_waves(weights, 0.05, drawn);
  for (auto& windows : forecaster.fitted.price_weight) {
    for (auto& parts : windows) {
      fill_waves(parts[1], 0.02, drawn);
      parts[0][2] = 1;  // the latest price lasts
    }
  }
  for (auto& direction : value.basis.curve) fill_waves(direction, 0.5, drawn);
  for (auto& direction : value.basis.hinge_price) fill_waves(direction, 0.5, drawn);
  for (auto& levels : value.coefficient) fill_waves(levels, 0.001, drawn);
  for (int j = 0; j < adaptive::kPoints; ++j) value.coefficient[0][j] = 0.0005 * (j - 25) * (j - 25);
  value.discount = 0.99;
  return frozen;
}

Work multiply(Backend& backend, const Sample& sample) {
  constexpr int kWidth = 48;
  std::vector<double> rows(kWidth * sample.history.size());
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = static_cast<double>(i * 7919 % 1009) / 7 - 50;
  return {backend.cross_products(rows, kWidth), static_cast<double>(sample.history.size())};
}

Work step_episode_back(Backend& backend, const Sample& sample) {
  const auto frozen = made_up_policy(sample, sample.plain);
  const adaptive::TrainingSet seen =
      adaptive::training_set_of(frozen->model.forecaster, frozen->memory, sample.history, 1);
  adaptive::Episodes episodes{sample.plain, seen.rows.data(), std::ssize(seen.rows)};
  episodes.count = 2 * sample.size;
  episodes.steps = 10 * sample.size;
  episodes.lambda = 0.6;
  const auto rows = static_cast<int>(seen.rows.size());
  std::vector<adaptive::Pairing> pairings(static_cast<std::size_t>(episodes.count) * episodes.steps);
  for (int t = 0; t < std::ssize(pairings); ++t) pairings[t] = {t % rows, (t + 24) % rows};
  episodes.pairings = pairings.data();
  return {backend.run_episodes(frozen->model.value, episodes), static_cast<double>(pairings.size())};
}

Work roll_out(Backend& backend, const Sample& sample, const Site& site) {
  const PathBatch batch{sample.paths_for(site, sample.horizon), 0, sample.paths / 20};
  Work work{.units = static_cast<double>(batch.count) * sample.horizon};
  for (const Outcome& outcome : backend.roll_out_adaptive(batch, *made_up_policy(sample, site))) {
    work.results.push_back(outcome.cost);
  }
  return work;
}

constexpr SelfTest kSelfTests[] = {
    {"cross products", "rows", multiply},
    {"adaptive episodes", "steps", step_episode_back},
    {"adaptive rollout", "steps", [](Backend& b, const Sample& s) { return roll_out(b, s, s.plain); }},
    {"adaptive rollout, bands", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.banded); }},
    {"adaptive rollout, site", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.connected); }},
};

}  // namespace

extern const SelfTests kAdaptiveKernels{kSelfTests};

}  // namespace windkeel::self_tests
