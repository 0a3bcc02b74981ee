#include "forecasts/point_forecaster.hpp"

#include <algorithm>

#include "forecasts/summaries.hpp"
#include "neural/regression.hpp"

namespace windkeel {

PointForecaster make_forecaster(const SiteScales& scales, std::ptrdiff_t steps, std::uint64_t seed) {
  PointForecaster forecaster{scales, growing_edges(steps, kComingBlocks), {}, {}};
  Draws draws(seed, DrawsFor::weights);
  forecaster.energies = make_dense({SiteFeatures::kInputs, 64, 2 * forecaster.blocks()}, draws);
  forecaster.prices = make_dense({SiteFeatures::kInputs, 64, 2 * forecaster.blocks()}, draws);
  return forecaster;
}

void train_forecaster(PointForecaster& forecaster, const Steps& training,
                      std::span<const SiteFeatures> all_features, std::uint64_t seed,
                      std::ptrdiff_t skip_first, std::ptrdiff_t skip_last) {
  const SiteScales& scales = forecaster.scales;
  Examples energies, prices;
  for (std::ptrdiff_t now = 0; now < std::ssize(training); ++now) {
    if (!is_complete(training[now]) || (now >= skip_first && now < skip_last)) continue;
    const SiteFeatures& features = all_features[now];
    energies.inputs.insert(energies.inputs.end(), features.inputs.begin(), features.inputs.end());
    for (int i = 0; i < forecaster.blocks(); ++i) {
      const auto mean = [&](std::span<const double> series) {
        return mean_known(series, now + 1 + forecaster.edges[i], now + 1 + forecaster.edges[i + 1]);
      };
      const double net = mean(training.net);
      energies.targets.push_back(static_cast<float>((net - training.net[now]) / scales.net));
      energies.targets.push_back(static_cast<float>((net - mean(training.committed)) / scales.mismatch));
      prices.targets.push_back(static_cast<float>(mean(training.shortage) / features.price_level));
      prices.targets.push_back(static_cast<float>(mean(training.surplus) / features.price_level));
    }
  }
  prices.inputs = energies.inputs;
  const auto updates = static_cast<int>(std::min<std::size_t>(2 * training.size(), 6000));
  const TrainingPlan plan{.updates = updates, .batch = 64, .rate = 3e-3, .decay = 0.3, .seed = seed};
  regress(forecaster.energies, energies, plan);
  regress(forecaster.prices, prices, plan);
}

std::vector<Step<double>> forecast_blocks(const PointForecaster& forecaster, const SiteFeatures& features,
                                          double net, double min_net) {
  thread_local Tape energy_tape, price_tape;
  const std::span<const float> energies = forward(forecaster.energies, features.inputs, energy_tape);
  const std::span<const float> prices = forward(forecaster.prices, features.inputs, price_tape);
  std::vector<Step<double>> blocks(forecaster.blocks());
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const double coming = std::max(net + forecaster.scales.net * energies[2 * i], min_net);
    blocks[i] = {coming, coming - forecaster.scales.mismatch * energies[2 * i + 1],
                 features.price_level * prices[2 * i], features.price_level * prices[2 * i + 1]};
  }
  return blocks;
}

}  // namespace windkeel
