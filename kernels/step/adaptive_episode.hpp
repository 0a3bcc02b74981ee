// The targets of `adaptive`'s regression. An episode is played backward from every level at once, each move
// chosen by the present fit F, which gives the lambda-return
//
//   G_t(k) = cost_t(move) + discount x [lambda G_t+1 + (1 - lambda) F_t](k + move).
//
// The slopes of G_t+1 across the levels are the targets for the features of step t. Values here are for a
// capacity of 1.
#pragma once

#include "step/adaptive_value.hpp"
#include "step/backup.hpp"

namespace windkeel::adaptive {

/// A complete step of the history, and its outlook.
struct Row {
  Step<double> step;
  WindOutlook<double> wind;
  PriceOutlook<double> prices;
};

/// A step of an episode: the wind of one row under the prices of another.
struct Pairing {
  std::int32_t wind;
  std::int32_t prices;
};

/// A view; the pointers are host memory in a call to a back end, and its own copies inside a kernel.
struct Episodes {
  Site site;  ///< with a capacity above 0
  const Row* rows = nullptr;
  std::int64_t row_count = 0;
  const Pairing* pairings = nullptr;  ///< count x steps
  int count = 0;
  int steps = 0;   ///< at least 2
  int stride = 1;  ///< steps 0, stride, 2 x stride, ... are samples, but never the last
  double lambda = 0;
  double max_slope = kInfinity;  ///< targets are cut to this many price scales
};

/// A sample is its features, then the slope of G in each cell against the price scale, then a zero.
inline constexpr int kSampleWidth = kFeatures + kPoints;

WINDKEEL_STEP int samples_in_each(const Episodes& episodes) {
  return (episodes.steps - 2) / episodes.stride + 1;
}

WINDKEEL_STEP Stage paired_stage(const Episodes& episodes, const Pairing& pairing) {
  Step<double> step = episodes.rows[pairing.wind].step;
  const Step<double>& prices = episodes.rows[pairing.prices].step;
  step.shortage = prices.shortage;
  step.surplus = prices.surplus;
  return stage_of(episodes.site, step);
}

/// Arrays over the levels have this margin on each side, so that a shifted read needs no test.
inline constexpr int kMargin = kPoints + 1;
inline constexpr int kPadded = kPoints + 2 * kMargin;
inline constexpr double kOutOfReach = 1e150;  ///< fills the margins of discount x F

/// The return of the best move from a level, before self-discharge. `judged(d)` is discount x F at d levels
/// above it, and `carried(d)` the discounted mixture in brackets above. Of equal moves the first tried is
/// kept.
template <class R, class Judged, class Carried>
WINDKEEL_STEP R return_of_best(const Stage& stage, double capacity, Judged&& judged, Carried&& carried) {
  R least(kInfinity);
  R result(0);
  const auto offer = [&](double cost, R future, R then) __attribute__((always_inline)) {
    const R objective = R(cost) + future;
    result = select(objective < least, R(cost) + then, result);
    least = min(objective, least);
  };
  const double per_capacity = 1 / capacity;
  const double per_width = kLevels * per_capacity;
  offer(cost_of(stage, 0) * per_capacity, judged(0), carried(0));
  for (int p = 0; p <= stage.pieces; ++p) {
    const int piece = min(p, stage.pieces - 1);
    const double base = stage.base[piece] * per_capacity;
    const double slope = stage.slope[piece] * (1.0 / kLevels);
    const double end = stage.move[p] * per_width;
    const int below = to_index(end + kPoints) - kPoints;
    if (const double up = end - below; up > 0) {  // a whole move is tried with its piece
      offer(base + slope * end, R(1 - up) * judged(below) + R(up) * judged(below + 1),
            R(1 - up) * carried(below) + R(up) * carried(below + 1));
    }
    if (p == stage.pieces) break;
    const double last = stage.move[p + 1] * per_width + kLimitSlack;
    for (int d = end - below > kLimitSlack ? below + 1 : below; d <= last; ++d) {
      if (d != 0) offer(base + slope * d, judged(d), carried(d));
    }
  }
  return result;
}

/// G at a level, from the returns after self-discharge.
WINDKEEL_STEP double rested_return(const Store& store, const double* returns, int level) {
  const double x = rested_level(Grid{store, kLevels}, static_cast<double>(level));
  const int cell = min(to_index(x), kLevels - 1);
  return returns[cell] + (x - cell) * (returns[cell + 1] - returns[cell]);
}

WINDKEEL_STEP double slope_target(const Episodes& episodes, const double* returns, int cell, double scale) {
  if (cell == kLevels) return 0;
  return within((returns[cell + 1] - returns[cell]) * (kLevels / scale), episodes.max_slope);
}

}  // namespace windkeel::adaptive
