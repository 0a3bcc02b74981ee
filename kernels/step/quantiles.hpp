// Where quantiles and tails lie in a sorted sample.
#pragma once

#include "step/lanes.hpp"

namespace windkeel {

/// A quantile is sorted[below] + weight x (sorted[above] - sorted[below]), as in NumPy's default.
struct Rank {
  std::int64_t below;
  std::int64_t above;
  double weight;
};

WINDKEEL_STEP Rank rank_of(double probability, std::int64_t count) {
  const double position = probability * static_cast<double>(count - 1);
  const auto below = static_cast<std::int64_t>(position);
  return {below, min(below + 1, count - 1), position - static_cast<double>(below)};
}

/// The share of sorted[index] in the mean of the greatest 5%. The value on the tail's edge counts in part.
WINDKEEL_STEP double tail_weight(std::int64_t index, std::int64_t count) {
  const double size = static_cast<double>(count) / 20;
  return clamp(size - static_cast<double>(count - 1 - index), 0.0, 1.0) / size;
}

}  // namespace windkeel
