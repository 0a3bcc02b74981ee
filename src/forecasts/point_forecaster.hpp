// The point forecasts of `mpc`, from two fully connected networks.
#pragma once

#include "forecasts/site_features.hpp"
#include "neural/network.hpp"

namespace windkeel {

/// Forecasts the mean of each block of a span. The blocks grow from one step, as detail further out could
/// not be foreseen anyway.
struct PointForecaster {
  SiteScales scales;
  std::vector<std::ptrdiff_t> edges;  ///< block i starts edges[i] steps after the next step
  Dense energies;                     ///< for each block, the change in net generation and the mismatch
  Dense prices;                       ///< for each block, the shortage and surplus prices

  int blocks() const { return static_cast<int>(edges.size()) - 1; }
};

/// An untrained forecaster of the next `steps` steps.
PointForecaster make_forecaster(const SiteScales& scales, std::ptrdiff_t steps, std::uint64_t seed);

/// `all_features` has one for each step of `training`. Nothing is learnt from those in [skip_first,
/// skip_last).
void train_forecaster(PointForecaster& forecaster, const Steps& training,
                      std::span<const SiteFeatures> all_features, std::uint64_t seed,
                      std::ptrdiff_t skip_first = 0, std::ptrdiff_t skip_last = 0);

/// The mean step of each block, given the present net generation `net`. None is below `min_net`.
std::vector<Step<double>> forecast_blocks(const PointForecaster& forecaster, const SiteFeatures& features,
                                          double net, double min_net = 0);

}  // namespace windkeel
