// The value function of `adaptive`. In each cell of the storage grid,
//
//   worth = the plan's worth + price scale x (features . coefficients).
#pragma once

#include "step/adaptive_plan.hpp"

namespace windkeel::adaptive {

/// The features are the signals, then hidden units, then products of two terms. The terms are the signals,
/// the hidden units and some factors, which are made like hidden units.
inline constexpr int kHidden = 2 * kWide;
inline constexpr int kFactors = kWide;
inline constexpr int kUnits = kHidden + kFactors;
inline constexpr int kProducts = 2 * kWide;
inline constexpr int kFeatures = kSignals + kHidden + kProducts;
inline constexpr int kTerms = kSignals + kUnits;

/// The shape of the features. Only `centre` and `unit` are fitted.
struct Basis {
  // A signal that is d from its centre becomes unit x d / sqrt(1 + softness x |d|).
  float centre[kSignals];
  float unit[kSignals];
  float softness[kSignals];
  // A unit is y - bend x y^3, where y is a sum of the signals that is cut to [low, high].
  float direction[kUsedSignals][kUnits];
  float low[kUnits];
  float high[kUnits];
  float bend[kUnits];
  std::uint8_t pair[kProducts][2];
};

struct ValueModel {
  using NumbersOnly = void;  ///< it holds no pointer, so a copy on a device is whole
  Basis basis;
  float coefficient[kFeatures][kWide];
};

/// All that the worths of one step depend on.
struct Situation {
  Outlook outlook;
  float plan[kWide];  ///< the plan's worths, or zeros
};

WINDKEEL_STEP void add_plan_signals(Situation& situation) {
  constexpr int kCount = kLinearPrices - kPlanSignals;
  for (int i = 0; i < kCount; ++i) {
    situation.outlook.signals[kPlanSignals + i] =
        situation.plan[i * (kLevels - 1) / (kCount - 1)] / situation.outlook.scale;
  }
}

template <class R>
WINDKEEL_STEP R compressed(R deviation, R softness) {
  return deviation / square_root(R(1) + softness * abs(deviation));
}

/// `terms` is room for kTerms numbers.
template <class Team>
WINDKEEL_STEP void make_features(Team team, float* features, float* terms, const Basis& basis,
                                 const float* signals) {
  using R = typename Team::Lanes;
  for (int j = 0; j < kSignals; j += kWide) {
    const R deviation = team.load(signals + j) - team.load(basis.centre + j);
    const R signal = team.load(basis.unit + j) * compressed(deviation, team.load(basis.softness + j));
    team.store(terms + j, signal);
    team.store(features + j, signal);
  }
  team.sync();
  float* const units = terms + kSignals;
  multiply(team, units, terms, &basis.direction[0][0], kUsedSignals, kUnits);
  for (int j = 0; j < kUnits; j += kWide) {
    const R y = clamp(team.load(units + j), team.load(basis.low + j), team.load(basis.high + j));
    const R unit = y - team.load(basis.bend + j) * y * y * y;
    team.store(units + j, unit);
    if (j < kHidden) team.store(features + kSignals + j, unit);
  }
  team.sync();
  team.each(kProducts, [&](int k) {
    features[kSignals + kHidden + k] = terms[basis.pair[k][0]] * terms[basis.pair[k][1]];
  });
}

/// A stored MWh is worth no more than the dearest MWh that it could replace, and no less than the cheapest
/// sale. A regression does not know that, and its errors would make it hoard or dump energy.
struct WorthRange {
  float low;
  float high;
};

WINDKEEL_STEP WorthRange worth_range(const Scaling& scaling, const Outlook& outlook) {
  const Site& site = scaling.site;
  const Battery& battery = site.battery;
  double high = positive_part<double>(outlook.highest_price) + abs(site.shortage.fixed) * scaling.per_price;
  if (site.import_limit < kInfinity) high += site.overload_price * scaling.per_price;
  double low = outlook.lowest_price - abs(site.surplus.fixed) * scaling.per_price;
  if (site.curtail || site.export_limit < kInfinity) low = min(low, -site.curtail_cost * scaling.per_price);
  const double wear = battery.discharge_wear * scaling.per_price;
  // Where buying costs clearly more than selling earns, a stored MWh will replace a purchase or make room for
  // a sale. So it is worth a little more than the sale that it would take to store it.
  const double stored = low / battery.charge_efficiency;
  const double margin = (outlook.lowest_buy - wear) * battery.discharge_efficiency - stored;
  const double least = margin > 0 ? stored + 0.002 * margin : -kInfinity;
  // Each limit is a little below the price's own, so that discharging at that price is never a tie.
  return {static_cast<float>(max(least, (low - wear - 0.03 * abs(low)) * battery.discharge_efficiency)),
          static_cast<float>(positive_part(0.999 * high - wear) * battery.discharge_efficiency)};
}

/// The worths, from `fitted`, which holds features . coefficients.
template <class Team>
WINDKEEL_STEP auto bounded_worths(Team team, const float* fitted, const Scaling& scaling,
                                  const Situation& situation, bool planned) {
  using R = typename Team::Lanes;
  const WorthRange range = worth_range(scaling, situation.outlook);
  const R plan = team.load(situation.plan);
  // The plan knows of prices that the past has never shown. Its discount alone takes it a little lower too.
  const R low =
      planned ? select(plan < R(range.low - 0.05F * abs(range.low)), plan, R(range.low)) : R(range.low);
  const R high = planned ? max(plan, R(range.high)) : R(range.high);
  return clamp(plan + R(situation.outlook.scale) * team.load(fitted), low, high);
}

WINDKEEL_STEP void sum_worths(Future& future, const float* worths, const Scaling& scaling) {
  const double width = scaling.site.battery.store.capacity / (kLevels * scaling.per_price);
  double sum = future.cost[0] = 0;
  for (int j = 0; j < kLevels; ++j) future.cost[j + 1] = sum -= worths[j] * width;
}

template <int Pieces>
WINDKEEL_STEP double move_by_worths(Future& future, const float* worths, const Scaling& scaling,
                                    const Step<double>& expected, double stored) {
  const Site& site = scaling.site;
  const double capacity = site.battery.store.capacity;
  sum_worths(future, worths, scaling);
  return best_move(stage_cost<Pieces>(site, expected, limits_of<Pieces>(site, expected)), future, capacity,
                   stored)
      .move;
}

}  // namespace windkeel::adaptive
