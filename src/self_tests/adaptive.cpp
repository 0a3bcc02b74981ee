// Self-tests of the kernels of `adaptive`, on a made-up model so that no fit is part of their time.
#include <cmath>

#include "policies/adaptive/fit.hpp"
#include "self_tests/sample.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel::self_tests {
namespace {

/// A policy on the sample's history, with its commitments known ahead and its prices late. It plans if the
/// generation is known ahead too.
struct MadeUp {
  MadeUp(const Sample& sample, const Site& site, bool plans = true)
      : recording(frame_for(sample.history, plans)) {
    const Frame frame = frame_for(sample.history, plans);
    setup.site = site;
    setup.site.has_step_limits = false;
    setup.step = frame.clock.step;
    setup.columns = site_columns(frame);
    setup.layout = std::make_shared<const Frame>(layout_of(frame));
    measure_channels(fit, setup, recording);
    int drawn = 0;
    for (float& weight : fit.weights) weight = static_cast<float>(0.02 * std::sin(++drawn * 1.7));
    for (const int c : {adaptive::kBuy, adaptive::kSell})  // the latest price lasts
      fit.weights[(c * adaptive::kWide + adaptive::kBases) * adaptive::kForecasts +
                  adaptive::forecast_of(c, -1)] = 1;
    list_terms(fit);
    draw_basis(fit.value.basis, true);
    std::ranges::fill(fit.value.basis.unit, 1);
    for (Weights& feature : fit.value.coefficients) {
      for (float& weight : feature.of) weight = static_cast<float>(0.002 * std::sin(++drawn * 1.7));
    }
    for (auto& pattern : fit.value.patterns) {
      for (int j = 0; j < adaptive::kWide; ++j)
        pattern[j / kBlock].of[j % kBlock] = static_cast<float>(std::sin(++drawn * 0.3));
    }
  }

  static Frame frame_for(const Steps& steps, bool plans) {
    return {{steps.start, steps.step},
            steps.size(),
            {{"actual", Quantity::energy, "", true, {plans ? 3 : 0}, steps.net},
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
  adaptive::TrainingSet seen;
  extend(seen, made->fit, made->setup, made->recording);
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

Work roll_out(Backend& backend, const Sample& sample, const Site& site, bool plans = true) {
  const auto made = std::make_unique<MadeUp>(sample, site, plans);
  const adaptive::Player player{model_of(made->fit, made->setup), made->fit.first_state.data()};
  const adaptive::Rollouts rollouts{.paths = sample.paths_for(sample.plain, sample.horizon + 3),
                                    .steps = sample.horizon,
                                    .count = (sample.paths + 49) / 50};
  Work work{.units = static_cast<double>(rollouts.count) * sample.horizon};
  for (const Outcome& outcome :
       roll_out_on(backend, rollouts, {player}, made->setup.columns, made->recording.table()))
    work.results.push_back(outcome.cost);
  return work;
}

constexpr SelfTest kSelfTests[] = {
    {"cross products", "rows", multiply},
    // The CPU sums runs of rows in single precision, and cuBLAS sums them in double.
    {"adaptive episodes", "steps", step_episode_back, 16 * FLT_EPSILON},
    {"adaptive rollout", "steps", [](Backend& b, const Sample& s) { return roll_out(b, s, s.plain, false); }},
    {"adaptive rollout, bands", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.banded); }},
    {"adaptive rollout, site", "steps",
     [](Backend& b, const Sample& s) { return roll_out(b, s, s.connected); }},
};

}  // namespace

extern const SelfTests kAdaptiveKernels{kSelfTests};

}  // namespace windkeel::self_tests
