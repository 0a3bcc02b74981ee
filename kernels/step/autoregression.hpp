// Steps of mean-reverting processes, for any problem. src/scenarios/autoregression.hpp fits them.
#pragma once

#include "step/draws.hpp"

namespace windkeel {

/// As many as one call of Philox has normals for. Those that a problem does not need stay at 0.
inline constexpr int kFactors = 4;

/// x' = persistence x + shock z for each factor, where z are independent standard normals.
struct CorrelatedFactors {
  double persistence[kFactors] = {};
  double shock[kFactors][kFactors] = {};  ///< lower triangle
  double start[kFactors][kFactors] = {};  ///< for `shock` on a path's first step: the long-run spread
};

/// `x` is 0 before a path's first step.
template <class R>
WINDKEEL_STEP void step_factors(const CorrelatedFactors& factors, bool first, const R (&normal)[kFactors],
                                R (&x)[kFactors]) {
  const auto& weight = first ? factors.start : factors.shock;
  WINDKEEL_UNROLL
  for (int i = 0; i < kFactors; ++i) {
    R shock = R(weight[i][0]) * normal[0];
    WINDKEEL_UNROLL
    for (int j = 1; j <= i; ++j) shock = shock + R(weight[i][j]) * normal[j];
    x[i] = R(factors.persistence[i]) * x[i] + shock;
  }
}

/// Turns a standard normal score into the value of the same rank in a series, so that a normal factor takes
/// on that series' bounds, skew and tails. Linear between knots, and level beyond the last.
struct Marginal {
  static constexpr int kKnots = 32;
  static constexpr double kKnotsAUnit = 4;
  static constexpr double kMiddle = (kKnots - 1) / 2.0;
  double value[kKnots] = {};  ///< at the score (k - kMiddle) / kKnotsAUnit
  double rise[kKnots] = {};   ///< to the next knot
};

template <class R>
WINDKEEL_STEP R value_at_score(const Marginal& marginal, R score) {
  const R place =
      clamp(score * R(Marginal::kKnotsAUnit) + R(Marginal::kMiddle), R(0), R(Marginal::kKnots - 1));
  const IndexOf<R> knot = to_index(place);
  return lookup(marginal.value, Marginal::kKnots, knot) +
         lookup(marginal.rise, Marginal::kKnots, knot) * (place - from_index<R>(knot));
}

/// Spikes on two prices, which jump together and then fade: y' = retention x y + a jump, with probability
/// `rate`.
struct PriceJumps {
  double rate = 0;
  double retention[2] = {};
  double mean[2] = {};  ///< of y in the long run, where a path starts
  int count = 0;
  const double* size = nullptr;  ///< count x 2, each pair as likely
};

/// `chance` is uniform in (0, 1). It decides whether there is a jump, and which.
template <class R>
WINDKEEL_STEP void step_jumps(const PriceJumps& jumps, bool first, R chance, R (&y)[2]) {
  WINDKEEL_UNROLL
  for (int i = 0; i < 2; ++i) y[i] = R(jumps.retention[i]) * (first ? R(jumps.mean[i]) : y[i]);
  const auto jumping = chance < R(jumps.rate);
  if (!any(jumping)) return;
  const IndexOf<R> which = to_index(min(chance * R(jumps.count / jumps.rate), R(jumps.count - 1)));
  WINDKEEL_UNROLL
  for (int i = 0; i < 2; ++i)
    y[i] = select(jumping, y[i] + lookup(jumps.size + i, INT32_MAX, which + which), y[i]);
}

}  // namespace windkeel
