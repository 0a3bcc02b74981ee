// Statistics of series whose gaps are NaN.
#pragma once

#include <span>
#include <vector>

namespace windkeel {

std::vector<double> sorted_numbers(std::span<const double> series);

/// Interpolates linearly, as NumPy does by default. It is 0 if there are no numbers.
double sorted_quantile(std::span<const double> sorted, double probability);

struct MeanAndSpread {
  double mean = 0;
  double deviation = 0;  ///< divided by n, not n - 1; exactly 0 for a constant
};

MeanAndSpread mean_and_spread(std::span<const double> series);

/// The correlation of a[t] with b[t + lag], about each series' whole mean and spread; NaN if either is
/// constant. With `period`, the series are paths of that many steps end to end, and no pair reaches from one
/// to the next.
double lagged_correlation(std::span<const double> a, std::span<const double> b, std::size_t lag = 0,
                          std::size_t period = 0);

}  // namespace windkeel
