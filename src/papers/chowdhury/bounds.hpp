// What theory says of an independent process over an infinite horizon, from clock 0.
#pragma once

#include "papers/chowdhury/market.hpp"

namespace windkeel::market {

/// Those of these that hold for the market:
///   no_storage        the newsvendor's expected profit
///   marginal_value    its slope in the capacity at 0, for a battery that starts empty and has no power limit
///   water_value       the worth of a MWh in such a battery at the start
///   linear            the tangent from those three, above any policy's expected profit
///   linear_estimate   the same where forward prices are random. It averages over the contracts that they
///   lead
///                     to, which a policy would know in advance, so it is not strictly a bound
///   infinite_battery  mean wind x the greatest forward price, above the mean profit of a step at any
///   capacity
std::map<std::string, double> bounds_of(const Market& market, const State& start);

}  // namespace windkeel::market
