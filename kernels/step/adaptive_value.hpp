// The value function of `adaptive`: F(level | outlook) = capacity x price scale x features . coefficients.
#pragma once

#include "step/adaptive_outlook.hpp"
#include "step/decision.hpp"

namespace windkeel::adaptive {

inline constexpr int kPoints = 32;  ///< at which F is held: a warp, or a whole number of vectors
inline constexpr int kLevels = kPoints - 1;

inline constexpr int kWindSignals = kHorizons + 2;
inline constexpr int kPriceSignals = 1 + kSides * kPriceWindows * kParts;
inline constexpr int kCurves = 32;  ///< S-shaped functions of the wind signals
inline constexpr int kHinges = 32;  ///< max(0, .) of wind and price signals together
inline constexpr int kWindTerms = 1 + kWindSignals + kCurves;

// Products of the first few wind terms with the price levels, and of a few more with the price slopes.
inline constexpr int kLeadingTerms = 16;
inline constexpr int kPriceLevels = 3;
inline constexpr int kSituations = 5;
inline constexpr int kPriceSlopes = kSides * kPriceWindows;

inline constexpr int kFirstSlopeFeature = kWindTerms + kLeadingTerms * kPriceLevels + kPriceSignals + kHinges;
inline constexpr int kUsedFeatures = kFirstSlopeFeature + kSituations * kPriceSlopes;
inline constexpr int kFeatures = (kUsedFeatures + 7) / 8 * 8;  ///< padded with zeros

/// The shape of the features. The directions are random and fixed; only the centre follows the data.
struct Basis {
  PriceOutlook<double> centre;
  double curve_offset[kCurves];
  double curve[kCurves][kWindSignals];
  double hinge_offset[kHinges];
  double hinge_wind[kHinges][kWindSignals];
  double hinge_price[kHinges][kPriceSignals];
};

struct ValueModel {
  using NumbersOnly = void;  ///< it holds no pointer, so a copy on a device is whole
  Basis basis;
  double discount;  ///< a step
  double coefficient[kFeatures][kPoints];
};

/// Like tanh: slope 1 at 0, and flat at -1 and 1. A cubic, which every back end rounds alike.
template <class R>
WINDKEEL_STEP R squashed(R x) {
  const R y = within(x * R(2.0 / 3), R(1));
  return y * (R(1.5) - R(0.5) * y * y);
}

/// Spreads a ratio that is not negative and has mean 1 over a few units about 0.
template <class R>
WINDKEEL_STEP R evened(R ratio) {
  return R(4.5) * ratio / (R(1) + ratio) - R(1.8);
}

template <class R>
WINDKEEL_STEP void features_of(R (&features)[kFeatures], const Basis& basis, const WindOutlook<R>& wind,
                               const PriceOutlook<R>& prices) {
  R winds[kWindSignals];
  for (int h = 0; h < kHorizons; ++h) winds[h] = R(0.9) * within(wind.mismatch[h], R(4));
  winds[kHorizons] = evened(wind.size);
  winds[kHorizons + 1] = evened(wind.wind);

  int k = 0;
  features[k++] = R(1);
  for (const R& signal : winds) features[k++] = signal;
  WINDKEEL_ROLLED
  for (int c = 0; c < kCurves; ++c) {
    features[k++] = squashed(R(basis.curve_offset[c]) + weighted_sum(basis.curve[c], winds));
  }

  // What energy is worth is a chance of running empty or full, times the price then: hence the products.
  R signals[kPriceSignals];
  R level[kSides][kParts];
  R slopes[kPriceSlopes];
  int signal = 0;
  signals[signal++] = prices.share - R(basis.centre.share);
  for (int side = 0; side < kSides; ++side) {
    R off[kPriceWindows][kParts];
    for (int part = 0; part < kParts; ++part) {
      for (int w = 0; w < kPriceWindows; ++w) {
        off[w][part] = prices.price[side][w][part] - R(basis.centre.price[side][w][part]);
        signals[signal++] = R(1.4) * off[w][part] / (R(1) + abs(off[w][part]));
      }
      level[side][part] = (off[2][part] + off[3][part] + off[4][part]) * R(1.0 / 3);
    }
    R* const slope = slopes + std::ptrdiff_t{side} * kPriceWindows;
    for (int w = 0; w + 1 < kPriceWindows; ++w) slope[w] = off[w][0] - level[side][0];
    slope[kPriceWindows - 1] = R(0.5) * (off[0][1] + off[1][1]) - level[side][1];
  }
  const R levels[kPriceLevels] = {level[0][0], level[0][1], level[1][0] + level[1][1]};
  WINDKEEL_ROLLED
  for (int term = 0; term < kLeadingTerms; ++term) {
    for (const R& price : levels) features[k++] = features[term] * price;
  }
  for (const R& price : signals) features[k++] = price;
  WINDKEEL_ROLLED
  for (int h = 0; h < kHinges; ++h) {
    features[k++] = positive_part(R(basis.hinge_offset[h]) + weighted_sum(basis.hinge_wind[h], winds) +
                                  weighted_sum(basis.hinge_price[h], signals));
  }
  const R soon = squashed(wind.mismatch[kHorizons - 2]);
  const R situations[kSituations] = {R(1), squashed(wind.mismatch[0]), soon, abs(soon) - R(0.5),
                                     min(R(2) * wind.wind, R(1)) - R(0.7)};
  for (const R& situation : situations) {
    for (const R& slope : slopes) features[k++] = situation * slope;
  }
  while (k < kFeatures) features[k++] = R(0);
}

/// discount x F for one path in each lane, for `best_move`.
template <class R>
struct Future : Unsearchable {
  static constexpr int levels = kLevels;
  static constexpr int kLaneCount = sizeof(R) / sizeof(double);  // NOLINT(bugprone-sizeof-expression)
  R lane;                                                        ///< 0, 1, 2, ...
  R value[kPoints];

  WINDKEEL_STEP R at(R x) const {
    const R cell = min(from_index<R>(to_index(x)), R(kLevels - 1));
    const auto place = to_index(cell * R(kLaneCount) + lane);
    const auto* const numbers = reinterpret_cast<const double*>(value);
    const R below = lookup(numbers, kPoints * kLaneCount, place);
    return below + (x - cell) * (lookup(numbers + kLaneCount, kPoints * kLaneCount, place) - below);
  }
};

template <class R>
WINDKEEL_STEP void evaluate(Future<R>& future, const ValueModel& model, double capacity,
                            const WindOutlook<R>& wind, const PriceOutlook<R>& prices) {
  R features[kFeatures];
  features_of(features, model.basis, wind, prices);
  const R unit = R(model.discount * capacity) * prices.scale;
  constexpr int kTogether = 8;  // sums that stay in registers
  WINDKEEL_ROLLED
  for (int first = 0; first < kPoints; first += kTogether) {
    R sums[kTogether] = {};
    WINDKEEL_ROLLED
    for (int k = 0; k < kFeatures; ++k) {
      WINDKEEL_UNROLL
      for (int j = 0; j < kTogether; ++j)
        sums[j] = sums[j] + features[k] * R(model.coefficient[k][first + j]);
    }
    for (int j = 0; j < kTogether; ++j) future.value[first + j] = unit * sums[j];
  }
}

/// All that decides a move, beside the memory.
struct Model {
  Forecaster forecaster;
  ValueModel value;
};

/// What a step's move is chosen by.
template <class R>
struct DecisionInputs {
  Step<R> expected;  ///< the step as seen, with forecasts in place of prices that have not come
  Future<R> future;
};

/// `memory` has taken in this step. The caller sets `future.lane`.
template <class R>
WINDKEEL_STEP void look_ahead(DecisionInputs<R>& inputs, const Model& model, double capacity,
                              const Memory<R>& memory, const Ahead<R>& ahead, const Step<R>& seen) {
  inputs.expected = seen;
  const PriceOutlook<R> prices = price_outlook(model.forecaster, memory, inputs.expected);
  evaluate(inputs.future, model.value, capacity, wind_outlook(model.forecaster, memory, ahead), prices);
}

template <int Pieces, class R>
WINDKEEL_STEP R adaptive_move(const Site& site, const DecisionInputs<R>& inputs, const Limits<R>& limits,
                              R stored) {
  return best_move(stage_cost<Pieces>(site, inputs.expected, limits), inputs.future,
                   site.battery.store.capacity, stored)
      .move;
}

}  // namespace windkeel::adaptive
