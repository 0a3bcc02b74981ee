// Learning one concave value function from observed slopes: the step sizes of section 5.1 of Salas and
// Powell, and their concave adaptive value estimation (CAVE).
#pragma once

#include <algorithm>
#include <span>

#include "papers/salas_powell/value_policy.hpp"

namespace windkeel::portfolio {

/// George and Powell's bias-adjusted Kalman filter: long steps while errors lean one way, short ones in
/// noise.
struct Bakf {
  double bias = 0;
  double variation = 0;
  double lambda = 0;  ///< the estimate's variance, over that of an observation
  double weight = 1;  ///< McClain's step size

  double step(double error, double target) {
    bias += weight * (error - bias);
    variation += weight * (error * error - variation);
    weight /= 1 + weight - target;
    const double noise = (variation - bias * bias) / (1 + lambda);
    const double size = variation > 0 ? std::clamp(1 - noise / variation, 0.0, 1.0) : 1;
    lambda = (1 - size) * (1 - size) * lambda + size * size;
    return size;
  }
};

/// What a value function remembers of its updates.
struct StepsizeState {
  Bakf sides[2];
  int visits = 0;
};

inline constexpr int kLeft = 0;
inline constexpr int kRight = 1;

/// Smooths `reach` segments on each side of a mesh point towards that side's observed slope, and then
/// restores concavity outwards from the point.
inline void update_slopes(std::span<double> slopes, int point, int reach, const double* observed,
                          const Stepsize& stepsize, StepsizeState& learning) {
  const int size = static_cast<int>(slopes.size());
  const int ends[2] = {std::max(point - reach, 0), std::min(point + reach, size)};
  for (const int side : {kLeft, kRight}) {
    if (ends[side] == point) continue;
    const double step =
        stepsize.harmonic
            ? stepsize.parameter / (stepsize.parameter + learning.visits)
            : learning.sides[side].step(slopes[point - 1 + side] - observed[side], stepsize.parameter);
    for (int k = std::min(ends[side], point); k < std::max(ends[side], point); ++k)
      slopes[k] += step * (observed[side] - slopes[k]);
  }
  ++learning.visits;
  if (point > 0 && point < size && slopes[point - 1] < slopes[point])
    slopes[point - 1] = slopes[point] = (slopes[point - 1] + slopes[point]) / 2;
  for (int k = point + 1; k < size && (k <= ends[kRight] || slopes[k] > slopes[k - 1]); ++k)
    slopes[k] = std::min(slopes[k], slopes[k - 1]);
  for (int k = point - 2; k >= 0 && (k + 1 >= ends[kLeft] || slopes[k] < slopes[k + 1]); --k)
    slopes[k] = std::max(slopes[k], slopes[k + 1]);
}

}  // namespace windkeel::portfolio
