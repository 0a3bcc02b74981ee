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

/// A forecast's errors depend on its level, so the samples are sorted into a few groups by their forecast.
/// For each group, this gives its mean forecast and then the shift of the forecast that would have cost
/// least. That is the median error where imbalances cost nothing, and is kept between the 10th and 90th
/// percentiles. The result is empty if there are too few samples.
std::vector<double> fit_offer_shifts(std::vector<OfferSample> samples);

/// The shift for any forecast, which is interpolated between the groups.
double offer_shift(const std::vector<double>& shifts, double forecast);

}  // namespace windkeel
