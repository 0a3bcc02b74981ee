// How much to sell ahead, given a forecast of generation less demand: the newsvendor's problem.
#pragma once

#include <vector>

namespace windkeel {

/// A past step. The two costs are what each MWh of an imbalance lost against the day-ahead price.
struct OfferSample {
  double forecast;
  double outcome;
  double shortage_cost;
  double surplus_cost;
};

/// What the errors of a forecast have been near one level of it.
struct ErrorQuantiles {
  double forecast = 0;
  double low = 0;  ///< the 10th percentile
  /// The one in between that would have been the cheapest to offer. It is the median if imbalances cost
  /// nothing.
  double best = 0;
  double high = 0;  ///< the 90th
};

/// A forecast's errors depend on its level, so the samples are sorted into a few groups by their forecast.
/// There are none if the samples are too few.
std::vector<ErrorQuantiles> fit_error_quantiles(std::vector<OfferSample> samples);

/// Interpolates between the groups.
ErrorQuantiles error_quantiles_at(const std::vector<ErrorQuantiles>& groups, double forecast);

}  // namespace windkeel
