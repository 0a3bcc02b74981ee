// How far a fitted value function F may be from the true one: the bounds of Lu et al., and a bootstrap
// interval.
#pragma once

#include "backend/backend.hpp"
#include "model/steps.hpp"

namespace windkeel {

struct ValueBounds {
  /// By Theorem 2 of Lu et al., with independent samples, F is further off than this at most one time in ten.
  double sampling = 0;
  /// The error from the grid of levels, by Theorem 3 of Lu et al., with the greatest curvature of the fitted
  /// F for that of the true one.
  double levels = 0;
};

/// `value` is the fit of `problem`, whose samples are the complete steps of `training`.
ValueBounds value_bounds(const Site& site, const Steps& training, const ValueProblem& problem,
                         std::span<const double> value);

/// The percentiles at each level. They are empty if there are too few days.
struct ValueInterval {
  std::vector<double> p05;
  std::vector<double> p95;
};

/// Percentiles of F over block resamples of the training days. Each resample keeps the fit's choices and
/// transitions, which is exact to first order, so all of them together cost about one sweep and one LU.
ValueInterval value_interval(const Steps& training, const ValueProblem& problem,
                             std::span<const double> value, std::uint64_t seed, int threads);

}  // namespace windkeel
