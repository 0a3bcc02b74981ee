// What theory says of a small battery, and of an independent process over an infinite horizon from clock 0.
#pragma once

#include "papers/chowdhury/market.hpp"

namespace windkeel::market {

/// The value of a small battery: for each MWh of capacity, and for each MWh in it.
struct Marginal {
  double capacity = 0;
  double stored = 0;
};

/// What it costs to add a MWh to the store at a real-time price, with losses and wear.
inline double filling_cost(const Battery& battery, double price) {
  return (price + battery.charge_wear) / battery.charge_efficiency;
}

/// What it earns to take a MWh from the store at a real-time price, after losses and wear.
inline double emptying_revenue(const Battery& battery, double price) {
  return (price - battery.discharge_wear) * battery.discharge_efficiency;
}

/// The value of a small battery just before a step is seen, from its value `next` a step later. Such a
/// battery changes no contract and no price: it fills or empties where the price pays for its losses and
/// wear. `shortage` compares the step's wind with its contract. Self-discharge is left to the caller.
Marginal back_up(const Battery& battery, double discount, const StepForecast& step,
                 const WindChance& shortage, const Marginal& next);

/// Those of these that hold for the market:
///   no_storage        the newsvendor's expected profit
///   marginal_value    its slope in the capacity at 0, for a battery that starts empty and has no power limit
///   water_value       the worth of a MWh in such a battery at the start
///   linear            the tangent from those three, above any policy's expected profit
///   linear_estimate   the same where forward prices are random. It averages over the contracts that they
///                     lead to, which a policy would know in advance, so it is not strictly a bound
///   infinite_battery  mean wind x the greatest forward price, which no capacity can beat in a mean step
std::map<std::string, double> bounds_of(const Market& market, const State& start);

}  // namespace windkeel::market
