// Sums and means of a series.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>

namespace windkeel {

inline double sum_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

/// The mean of `values[begin, end)`. It leaves out gaps (NaN) and any part of the range that lies outside the
/// series, and is NaN if nothing is left.
inline double mean_known(std::span<const double> values, std::ptrdiff_t begin, std::ptrdiff_t end) {
  double sum = 0;
  int known = 0;
  for (std::ptrdiff_t t = std::max<std::ptrdiff_t>(begin, 0); t < std::min(end, std::ssize(values)); ++t) {
    if (std::isnan(values[t])) continue;
    sum += values[t];
    ++known;
  }
  return known > 0 ? sum / known : NAN;
}

}  // namespace windkeel
