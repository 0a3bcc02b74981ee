// The value function of `adaptive`. In each cell of the storage grid,
//
//   worth = the plan's worth + price scale x (features x coefficients x patterns).
//
// Worths change smoothly from cell to cell, so a few patterns over the cells hold nearly all of a fit.
#pragma once

#include "step/adaptive_features.hpp"
#include "step/adaptive_plan.hpp"

namespace windkeel::adaptive {

inline constexpr int kPatterns = kBlock;

struct ValueModel {
  using NumbersOnly = void;  ///< it holds no pointer, so a copy on a device is whole
  Basis basis;
  Weights coefficients[kFeatures];  ///< of each pattern
  Weights patterns[kPatterns][kWide / kBlock];
};

/// Sets `amounts` to features x coefficients, and writes each path's features to its row, unless that is
/// null. It uses up `signals`.
template <class Group, bool MayPlan = true, class R>
WINDKEEL_STEP void weigh_features(R (&amounts)[kPatterns], const ValueModel& model, R (&signals)[kSignals],
                                  float* const* rows = nullptr) {
  R sums[kPatterns] = {};
#ifdef __CUDA_ARCH__
  // A thread has no registers for all the features, and the CPU has none for two blocks of sums.
  for_features<MayPlan>(model.basis, signals, [&](int place, float feature) __attribute__((always_inline)) {
    if (rows && rows[0]) rows[0][place] = feature;
    add_term(sums, feature, model.coefficients[place]);
  });
#else
  R features[kFeatures];
  for_features(model.basis, signals,
               [&](int place, R feature) __attribute__((always_inline)) { features[place] = feature; });
  for (int place = 0; rows && place < kFeatures; place += kBlock)
    Group::scatter(rows, place, features + place);
  for (int place = 0; place < kFeatures; ++place) add_term(sums, features[place], model.coefficients[place]);
#endif
  WINDKEEL_UNROLL
  for (int j = 0; j < kPatterns; ++j) amounts[j] = sums[j];
}

/// `plan` has the plan's worths, or is null.
template <class R, class Cell>
WINDKEEL_STEP void add_plan_signals(Outlook<R>& outlook, const Cell* plan) {
  constexpr int kCount = kLinearPrices - kPlanSignals;
  WINDKEEL_UNROLL
  for (int i = 0; i < kCount; ++i) {
    outlook.signals[kPlanSignals + i] =
        plan ? plan[i * (kLevels - 1) / (kCount - 1)] * outlook.signals[kInverseScale] : R(0);
  }
}

/// A stored MWh is worth no more than the most expensive MWh that it could replace, and no less than the
/// cheapest sale. A regression does not know that, and its errors would make it hoard or dump energy.
template <class R>
struct WorthRange {
  R low;
  R high;
};

template <class R>
WINDKEEL_STEP WorthRange<R> worth_range(const Scaling& scaling, const Outlook<R>& outlook) {
  const Site& site = scaling.site;
  const Battery& battery = site.battery;
  const auto price = [&](double money) __attribute__((always_inline)) {
    return R(static_cast<float>(money * scaling.per_price));
  };
  const R high = positive_part(outlook.highest_price) +
                 price(abs(site.shortage.fixed) + (site.import_limit < kInfinity ? site.overload_price : 0));
  R low = outlook.lowest_price - price(abs(site.surplus.fixed));
  if (site.curtail || site.export_limit < kInfinity) low = min(low, price(-site.curtail_cost));
  const R wear = price(battery.discharge_wear);
  const R efficiency(static_cast<float>(battery.discharge_efficiency));
  // Where buying costs clearly more than selling earns, a stored MWh will replace a purchase or make room for
  // a sale. So it is worth a little more than the sale that it would take to store it.
  const R stored = low / R(static_cast<float>(battery.charge_efficiency));
  const R margin = (outlook.lowest_buy - wear) * efficiency - stored;
  const R least = select(margin > R(0), stored + R(0.002F) * margin, R(-HUGE_VALF));
  // Each limit is a little below the price's own, so that discharging at that price is never a tie.
  return {max(least, (low - wear - R(0.03F) * abs(low)) * efficiency),
          positive_part(R(0.999F) * high - wear) * efficiency};
}

/// The plan's worth and the regression's, within the range. The plan knows of prices that the past has never
/// shown, so it widens the range. Its discount alone takes it a little lower too.
template <class R>
WINDKEEL_STEP R planned_worth(R plan, R fitted, const WorthRange<R>& range) {
  const R low = select(plan < range.low - R(0.05F) * abs(range.low), plan, range.low);
  return clamp(plan + fitted, low, max(plan, range.high));
}

/// The worth in each cell; the last is beyond the cells. `plan` may be null. It uses up the outlook's
/// signals.
template <class Group, bool MayPlan = true, class R, class Cell>
WINDKEEL_STEP void find_worths(R (&worths)[kWide], const ValueModel& model, const Scaling& scaling,
                               Outlook<R>& outlook, const Cell* plan) {
  R amounts[kPatterns];
  weigh_features<Group, MayPlan>(amounts, model, outlook.signals);
  WINDKEEL_UNROLL
  for (int k = 0; k < kPatterns; ++k) amounts[k] = amounts[k] * outlook.scale;
  const WorthRange<R> range = worth_range(scaling, outlook);
  WINDKEEL_UNROLL_ON_GPU
  for (int first = 0; first < kWide; first += kBlock) {
    R fitted[kBlock] = {};
    WINDKEEL_UNROLL_ON_GPU
    for (int k = 0; k < kPatterns; ++k) add_term(fitted, amounts[k], model.patterns[k][first / kBlock]);
    if (plan) {
      WINDKEEL_UNROLL
      for (int j = 0; j < kBlock; ++j)
        worths[first + j] = planned_worth(R(plan[first + j]), fitted[j], range);
    } else {
      WINDKEEL_UNROLL
      for (int j = 0; j < kBlock; ++j) worths[first + j] = clamp(fitted[j], range.low, range.high);
    }
  }
}

/// Turns worths into money. `room` has CostToGo::kSize numbers.
template <class Group = OnePath<>>
WINDKEEL_STEP CostToGo<Group> sum_worths(double* room, const typename Group::Floats (&worths)[kWide],
                                         const Scaling& scaling, int part = 0) {
  using D = typename Group::Doubles;
  const D width(scaling.site.battery.store.capacity / (kLevels * scaling.per_price));
  D sum(0);
  Group::store(room, sum);
  WINDKEEL_UNROLL_ON_GPU
  for (int j = 0; j < kLevels; ++j) {
    sum = sum - Group::part_of(worths[j], part) * width;
    Group::store(room + std::ptrdiff_t{j + 1} * CostToGo<Group>::kStride, sum);
  }
  return {{}, room};
}

}  // namespace windkeel::adaptive
