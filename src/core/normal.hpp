// The standard normal distribution.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "step/normal_cdf.hpp"

namespace windkeel {

/// The inverse of `normal_cdf`, by Newton's method on the logarithm of the lower tail, which is concave.
inline double normal_quantile(double probability) {
  if (probability > 0.5) return -normal_quantile(1 - probability);
  const double target = std::log(std::max(probability, 1e-16));
  double score = -std::sqrt(-2 * target);
  double change = 1;
  while (std::abs(change) > 1e-9) {
    const double tail = normal_cdf(score);
    change = (target - std::log(tail)) * tail * std::sqrt(2 * std::numbers::pi) * std::exp(score * score / 2);
    score += change;
  }
  return score;
}

}  // namespace windkeel
