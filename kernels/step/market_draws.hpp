// Drawing the scenarios of one plan into its quotes. First come the normals, a scenario to a lane. Then the
// back end may stratify the wind's, and each scenario is turned from normals into wind and prices.
#pragma once

#include "step/draws.hpp"
#include "step/market_plan.hpp"

namespace windkeel::market {

/// Writes the normals of the scenarios from `first` on: the prices' in their places among the quotes, and the
/// wind's in `wind_normals`, which is stages x `width_of`. `words(draw)` gives the lanes' random words for
/// the draws from that number on.
template <class R, class Words>
WINDKEEL_STEP void draw_normals(const PlanBatch& batch, int first, double* quotes, double* wind_normals,
                                Words words) {
  const std::ptrdiff_t width = width_of(batch);
  R wind(0);
  for (int stage = 1; stage < batch.stages; ++stage) {
    const Shocks<R> shocks = shocks_of(words(static_cast<std::uint32_t>(stage * batch.scenarios + first)));
    const StageShape shape = batch.model.shapes[stage];
    wind = R(shape.kept) * wind + R(shape.fresh) * shocks.normal[0];
    memcpy(wind_normals + stage * width + first, &wind, sizeof(R));
    WINDKEEL_UNROLL
    for (int series = 1; series < 4; ++series)
      memcpy(quotes + (4 * stage + series) * width + first, &shocks.normal[series], sizeof(R));
  }
}

/// Turns one scenario's normals into its quotes. `wind_normal(stage)` gives the wind's. It goes backward,
/// because a forward price is written to a later stage than the one that it is drawn in.
template <class WindNormal>
WINDKEEL_STEP void finish_scenario(const PlanBatch& batch, std::ptrdiff_t plan, int scenario, double* quotes,
                                   WindNormal wind_normal) {
  const std::ptrdiff_t width = width_of(batch);
  const StepDistribution* const steps = batch.model.steps + plan * batch.stages;
  for (int stage = batch.stages - 1; stage > 0; --stage) {
    const double* const normals = quotes + 4 * width * stage + scenario;
    WindQuantiles wind = batch.model.winds;
    wind.values += std::ptrdiff_t{stage} * wind.count;
    write_quote(batch, quotes, stage, scenario,
                draw_quote(steps[stage], wind,
                           {wind_normal(stage), normals[width], normals[2 * width], normals[3 * width]}));
  }
  write_quote(batch, quotes, 0, scenario, steps[0].mean);
}

}  // namespace windkeel::market
