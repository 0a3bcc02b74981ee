#include "forecasts/point_forecaster.hpp"

#include <algorithm>

#include "forecasts/summaries.hpp"
#include "neural/regression.hpp"

namespace windkeel {

PointForecaster make_forecaster(const SiteScales& scales, std::ptrdiff_t steps, std::uint64_t seed) {
  PointForecaster forecaster{scales, growing_edges(steps, kComingBlocks), {}, {}};
  Draws draws(seed, DrawsFor::weights);
  forecaster.energies = make_dense({Situation::kInputs, 64, 2 * forecaster.blocks()}, draws);
  forecaster.prices = make_dense({Situation::kInputs, 64, 2 * forecaster.blocks()}, draws);
  return forecaster;
}

void train_forecaster(PointForecaster& forecaster, const Steps& training,
                      std::span<const Situation> situations, std::uint64_t seed, std::ptrdiff_t skip_first,
                      std::ptrdiff_t skip_last) {
  const SiteScales& scales = forecaster.scales;
  Examples energies, prices;
  for (std::ptrdiff_t now = 0; now < std::ssize(training); ++now) {
    if (!is_complete(training[now]) || (now >= skip_first && now < skip_last)) continue;
    const Situation& situation = situations[now];
    energies.inputs.insert(energies.inputs.end(), situation.inputs.begin(), situation.inputs.end());
    for (int i = 0; i < forecaster.blocks(); ++i) {
      const auto mean = [&](std::span<const double> series) {
        return mean_known(series, now + 1 + forecaster.edges[i], now + 1 + forecaster.edges[i + 1]);
      };
      const double wind = mean(training.net);
      energies.targets.push_back(static_cast<float>((wind - training.net[now]) / scales.wind));
      energies.targets.push_back(static_cast<float>((wind - mean(training.committed)) / scales.mismatch));
      prices.targets.push_back(static_cast<float>(mean(training.shortage) / situation.price_level));
      prices.targets.push_back(static_cast<float>(mean(training.surplus) / situation.price_level));
    }
  }
  prices.inputs = energies.inputs;
  const auto updates = static_cast<int>(std::min<std::size_t>(2 * training.size(), 6000));
  const TrainingPlan plan{.updates = updates, .batch = 64, .rate = 3e-3, .decay = 0.3, .seed = seed};
  regress(forecaster.energies, energies, plan);
  regress(forecaster.prices, prices, plan);
}

std::vector<Step<double>> forecast_blocks(const PointForecaster& forecaster, const Situation& situation,
                                          double wind, double min_net) {
  thread_local Tape energy_tape, price_tape;
  const std::span<const float> energies = forward(forecaster.energies, situation.inputs, energy_tape);
  const std::span<const float> prices = forward(forecaster.prices, situation.inputs, price_tape);
  std::vector<Step<double>> blocks(forecaster.blocks());
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const double net = std::max(wind + forecaster.scales.wind * energies[2 * i], min_net);
    blocks[i] = {net, net - forecaster.scales.mismatch * energies[2 * i + 1],
                 situation.price_level * prices[2 * i], situation.price_level * prices[2 * i + 1]};
  }
  return blocks;
}

}  // namespace windkeel
