// Self-tests of the kernels of `adaptive`, on a made-up model so that no fit is part of their time.
#include <cmath>

#include "policies/adaptive/fit.hpp"
#include "self_tests/sample.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel::self_tests {
namespace {

/// A policy that plans, on the sample's history with its commitments known ahead and its prices late.
struct MadeUp {
  MadeUp(const Sample& sample, const Site& site) : recording(frame_for(sample.history)) {
    const Frame frame = frame_for(sample.history);
    setup.site = site;
    setup.site.has_step_limits = false;
    setup.step = frame.clock.step;
    setup.columns = site_columns(frame);
    setup.layout = std::make_shared<const Frame>(layout_of(frame));
    measure_channels(fit, setup, recording);
    fit.forecaster.plans = true;
    set_time_scales(fit, setup);
    int drawn = 0;
    for (float& weight : fit.weights) weight = static_cast<float>(0.02 * std::sin(++drawn * 1.7));
    for (const int c : {adaptive::kBuy, adaptive::kSell})  // the latest price lasts
      fit.weights[(c * adaptive::kWide + adaptive::kBases) * adaptive::kWide + adaptive::forecast_of(c, -1)] =
          1;
    draw_basis(fit.value.basis, true);
    std::ranges::fill(fit.value.basis.unit, 1);
    for (auto& feature : fit.value.coefficient) {
      for (float& weight : feature) weight = static_cast<float>(0.002 * std::sin(++drawn * 1.7));
    }
  }

  static Frame frame_for(const Steps& steps) {
    return {{steps.start, steps.step},
            steps.size(),
            {{"actual", Quantity::energy, "", true, {}, steps.net},
             {"committed", Quantity::energy, "", true, {3}, steps.committed},
             {"price_shortage", Quantity::price, "", true, {-1}, steps.shortage},
             {"price_surplus", Quantity::price, "", true, {-1}, steps.surplus}}};
  }

  Setup setup;
  adaptive::Recording recording;
  adaptive::Fit fit;
};

Work multiply(Backend& backend, const Sample& sample) {
  constexpr int kWidth = 64;
  std::vector<float> rows(kWidth * sample.history.size());
  // Small whole numbers, whose sums are exact in any order.
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = static_cast<float>(i * 7919 % 1009 % 17) - 8;
  return {backend.cross_products(rows, kWidth), static_cast<double>(sample.history.size())};
}

Work step_episode_back(Backend& backend, const Sample& sample) {
  const auto made = std::make_unique<MadeUp>(sample, sample.plain);
  const adaptive::TrainingSet seen = training_set_of(made->fit, made->setup, made->recording);
  adaptive::Episodes episodes{model_of(made->fit, made->setup).scaling, true, seen.rows.data(),
                              std::ssize(seen.rows)};
  episodes.count = 2 * sample.size;
  episodes.steps = 10 * sample.size;
  episodes.lambda = 0.6F;
  const auto rows = static_cast<int>(seen.rows.size());
  std::vector<adaptive::Pairing> pairings(static_cast<std::size_t>(episodes.count) * episodes.steps);
  for (int t = 0; t < std::ssize(pairings); ++t) pairings[t] = {t % rows, (t + 24) % rows};
  episodes.pairings = pairings.data();
  return {backend.run_episodes(made->fit.value, episodes), static_cast<double>(pairings.size())};
}

Work roll_out(Backend& backend, const Sample& sample, const Site& site) {
  const auto made = std::make_unique<MadeUp>(sample, site);
  const std::vector<float> state = first_state(made->fit, made->recording);
  const adaptive::Rollouts rollouts{.model = model_of(made->fit, made->setup),
                                    .state = state.data(),
                                    .columns = made->setup.columns,
                                    .column_count = 4,
                                    .source = made->recording.table(),
                                    .paths = sample.paths_for(sample.plain, sample.horizon + 3),
                                    .steps = sample.horizon,
                                    .count = (sample.paths + 49) / 50};
  Work work{.units = static_cast<double>(rollouts.count) * sample.horizon};
  for (const Outcome& outcome : backend.roll_out_adaptive(rollouts)) work.results.push_back(outcome.cost);
  return work;
}

constexpr SelfTest kSelfTests[] = {
    {"cross products", "rows", multiply},
    // The CPU sums runs of rows in single precision, and cuBLAS sums them in double.
    {"adaptive episodes", "steps", step_episode_back, 16 * FLT_EPSILON},
    {"adaptive rollout", "steps", [](Backend& b, const Sample& s) { return roll_out(b, s, s.plain); }},
    {"adaptive rollout, bands", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.banded); }},
    {"adaptive rollout, site", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.connected); }},
};

}  // namespace

extern const SelfTests kAdaptiveKernels{kSelfTests};

}  // namespace windkeel::self_tests
