// The distributions of the market's wind and prices, from which a back end draws the scenarios of a plan.
#pragma once

#include "step/market.hpp"
#include "step/normal_cdf.hpp"

namespace windkeel::market {

/// Evenly spaced quantiles from the least wind to the greatest, or the equally likely values if `discrete`.
struct WindQuantiles {
  const double* values = nullptr;
  int count = 0;
  bool discrete = false;
};

WINDKEEL_STEP double wind_quantile(const WindQuantiles& wind, double probability) {
  const int last = wind.count - 1;
  if (wind.discrete) return wind.values[clamp(static_cast<int>(ceil(probability * wind.count)) - 1, 0, last)];
  const double position = probability * last;
  const int below = min(static_cast<int>(position), last - 1);
  return wind.values[below] + (position - below) * (wind.values[below + 1] - wind.values[below]);
}

/// A step's Gaussian prices, and the mean and deviation of its wind's normal score.
struct StepDistribution {
  MarketStep<double> mean;
  MarketStep<double> deviation;
};

/// A step from a standard normal for each of its numbers.
WINDKEEL_STEP MarketStep<double> draw_quote(const StepDistribution& step, const WindQuantiles& wind,
                                            const MarketStep<double>& normals) {
  const auto& [mean, deviation] = step;
  const double buy = mean.buy + deviation.buy * normals.buy;
  return {wind_quantile(wind, normal_cdf(mean.wind + deviation.wind * normals.wind)),
          mean.forward + deviation.forward * normals.forward, buy,
          min(mean.sell + deviation.sell * normals.sell, buy)};
}

/// What all the plans of a batch share in one stage. The wind's normal is `kept` x that of the stage before,
/// plus `fresh` x a new draw, which gives it unit variance in every stage.
struct StageShape {
  double kept;
  double fresh;
};

/// All that a back end needs to draw the scenarios of some plans. A view, like the batch that holds it.
struct ScenarioModel {
  /// plans x stages. Stage 0 is known, and its `mean` is the step itself.
  const StepDistribution* steps = nullptr;
  const StageShape* shapes = nullptr;  ///< for each stage
  WindQuantiles winds;                 ///< of stage 0; those of the later stages follow
  /// If not null, the scenario with the k-th least wind in a stage takes the k-th of these normals. That
  /// keeps each scenario's calms and gales, and is a shuffle where steps are independent.
  const double* strata = nullptr;
  const std::int64_t* paths = nullptr;  ///< for each plan. Its draws depend on this, the seed and the clock
  std::uint64_t seed = 0;
  std::int64_t clock = 0;
};

}  // namespace windkeel::market
