// The features of `adaptive`'s value function: its signals, hidden units made from them, and products of
// both.
#pragma once

#include "step/adaptive_outlook.hpp"

namespace windkeel::adaptive {

inline constexpr int kHidden = 8 * kBlock;
inline constexpr int kProducts = 8 * kBlock;
inline constexpr int kFeatures = kSignals + kHidden + kProducts;
static_assert(kSignals % kBlock == 0 && kMismatchSignals == kBlock);

/// Where the mismatch matters, this many hidden units are S-shaped curves of its signals. The others are
/// hinges, which are 0 on one side of a plane.
inline constexpr int kCurves = 3 * kBlock;
inline constexpr float kSoftness = 0.5F;

/// The shape of the features. Only `centre` and `unit` are fitted.
struct Basis {
  Weights direction[kHidden / kBlock][kLinearPrices];  ///< of each block of hidden units, for each signal
  Weights offset[kHidden / kBlock];
  // A signal that is d from its centre becomes unit x d / sqrt(1 + kSoftness x |d|). Those from kLinearPrices
  // on are only centred.
  float centre[kSignals];
  float unit[kLinearPrices];
  bool with_mismatch;  ///< whether the mismatch changes what a move costs
};

/// The hinges are the last features.
WINDKEEL_STEP int hinge_count(const Basis& basis) {
  return basis.with_mismatch ? kHidden - kCurves : kHidden;
}

WINDKEEL_STEP constexpr bool is_of_plan(int signal) {
  return signal >= kPlanSignals && signal < kLinearPrices;
}

/// The blocks of hinges take turns at reading every other signal, which halves their cost.
inline constexpr int kHingeStride = 2;

template <class R>
WINDKEEL_STEP R compressed(R deviation) {
  return deviation / square_root(multiply_add(R(kSoftness), abs(deviation), R(1)));
}

/// A cubic that rises from -1 to 1, and is flat at both ends.
template <class R>
WINDKEEL_STEP R curve(R x) {
  const R y = within(x, R(1.5F));
  return y * multiply_add(y * y, R(-4.0F / 27), R(1));
}

/// A block of hidden units before they are bent, from `Count` signals that are `Stride` apart.
template <int Count, int Stride, bool MayPlan = true, class R>
WINDKEEL_STEP void sum_signals(R (&units)[kBlock], const Basis& basis, const R (&signals)[kSignals],
                               int block, int first) {
  WINDKEEL_UNROLL
  for (int j = 0; j < kBlock; ++j) units[j] = R(basis.offset[block].of[j]);
  WINDKEEL_UNROLL_ON_GPU
  for (int i = 0; i < Count; ++i) {
    const int signal = first + i * Stride;
    if (MayPlan || !is_of_plan(signal)) add_term(units, signals[signal], basis.direction[block][signal]);
  }
}

/// What energy is worth is a chance of running empty or full, times the price then. So the products are of
/// terms of the mismatch with the prices' levels and slopes.
template <class R, class Take>
WINDKEEL_STEP void give_mismatch_features(const Basis& basis, const R (&signals)[kSignals], Take& take) {
  constexpr int kMultipliedCurves = 12;
  int place = kSignals;
  R level[2];  // of the buy and the sell price, in the last three windows
  WINDKEEL_UNROLL
  for (int side = 0; side < 2; ++side) {
    const int last = kLinearPrices + side * kWindows + kWindows - 1;
    level[side] = (signals[last - 2] + signals[last - 1] + signals[last]) * R(1.0F / 3);
    WINDKEEL_UNROLL
    for (int j = 0; j < kMismatchSignals; ++j) take(place++, signals[j] * level[side]);
  }
  WINDKEEL_UNROLL
  for (int block = 0; block < kCurves / kBlock; ++block) {
    R units[kBlock];
    sum_signals<kMismatchSignals, 1>(units, basis, signals, block, 0);
    WINDKEEL_UNROLL
    for (int j = 0; j < kBlock; ++j) {
      const R unit = curve(units[j]);
      take(place++, unit);
      if (block * kBlock + j >= kMultipliedCurves) continue;
      take(place++, unit * level[0]);
      take(place++, unit * level[1]);
    }
  }
  WINDKEEL_UNROLL
  for (int i = 0; i < 3; ++i) {
    const R situation = curve(signals[i < 2 ? kMeanMismatch + 2 * i : kNetSignal]);
    WINDKEEL_UNROLL
    for (int j = 0; j < kBlock; ++j) {
      // All windows of the buy price, and every other one of the sell price.
      const int window = j < kWindows ? j : 2 * j - kWindows;
      take(place++, situation * (signals[kLinearPrices + window] - level[window / kWindows]));
    }
  }
}

/// A price's recent course counts for more at some times of day, and under some plans, than at others.
template <class R, class Take>
WINDKEEL_STEP void give_price_products(const R (&signals)[kSignals], Take& take) {
  constexpr int kStates = (kClockSignals - kPriceStates) / 2;
  int place = kSignals;
  WINDKEEL_UNROLL_ON_GPU
  for (int i = 0; i < 4; ++i) {
    WINDKEEL_UNROLL
    for (int j = 0; j < kStates; ++j) take(place++, signals[kClockSignals + i] * signals[kPriceStates + j]);
    WINDKEEL_UNROLL
    for (int w = 0; w < kWindows; ++w) take(place++, signals[kClockSignals + i] * signals[kPriceWindows + w]);
    WINDKEEL_UNROLL
    for (int j = 0; j < 4; ++j) take(place++, signals[kPlanSignals + i * 7 / 3] * signals[kPriceStates + j]);
  }
}

/// Calls `take(place, feature)` for each feature in turn. It standardises `signals` in place. With no plan,
/// the plan's signals and their centres are 0, and `MayPlan` set to false leaves them out.
template <bool MayPlan = true, class R, class Take>
WINDKEEL_STEP void for_features(const Basis& basis, R (&signals)[kSignals], Take&& take) {
  WINDKEEL_UNROLL_ON_GPU
  for (int i = 0; i < kLinearPrices; ++i) {
    if (MayPlan || !is_of_plan(i))
      take(i, signals[i] = R(basis.unit[i]) * compressed(signals[i] - R(basis.centre[i])));
  }
  WINDKEEL_UNROLL_ON_GPU
  for (int i = kLinearPrices; i < kSignals; ++i) take(i, signals[i] = signals[i] - R(basis.centre[i]));
  if (basis.with_mismatch) {
    give_mismatch_features(basis, signals, take);
  } else {
    give_price_products(signals, take);
  }
  WINDKEEL_UNROLL_ON_GPU
  for (int block = 0; block < kHidden / kBlock; ++block) {
    if (basis.with_mismatch && block < kCurves / kBlock) continue;
    R units[kBlock];
    sum_signals<kLinearPrices / kHingeStride, kHingeStride, MayPlan>(units, basis, signals, block,
                                                                     block % kHingeStride);
    WINDKEEL_UNROLL
    for (int j = 0; j < kBlock; ++j) take(kSignals + kProducts + block * kBlock + j, positive_part(units[j]));
  }
}

}  // namespace windkeel::adaptive
