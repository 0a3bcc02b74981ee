// One step of Salas and Powell's portfolio: devices that share the surplus of wind over demand, and buy and
// sell at one price. Wind has no line to the grid, so a device may do best to charge and withdraw at once.
#pragma once

#include "step/lanes.hpp"

namespace windkeel::portfolio {

/// Energies are MWh, and limits are for a step. R' = R + charge_efficiency x charge - withdrawal.
struct StorageDevice {
  double capacity = 0;
  double charge_efficiency = 1;
  double discharge_efficiency = 1;
  double max_charge = 0;
  double max_withdrawal = 0;
  double holding_cost = 0;  ///< of each MWh in store at the end of a step
  double initial = 0;
  // Its value function is concave, with a slope on each of `segments` intervals of length `mesh`.
  double mesh = 1;
  int segments = 1;
  int first = 0;  ///< where its slopes start among those of all devices
};

/// What a step reveals. NaN in any of them marks a gap.
template <class R>
struct PortfolioStep {
  R wind, demand, price;
};

/// All that a decision depends on.
template <class R>
struct SupplyCurve {
  R price;
  R surplus;  ///< the wind that devices can have for nothing
};

template <class R>
struct Flows {
  R charge, withdrawal;
};

/// At a negative price it pays to spill the wind and buy.
template <class R>
WINDKEEL_STEP SupplyCurve<R> supply_of(R net_wind, R price) {
  return {price, select(price < R(0), R(0), positive_part(net_wind))};
}

/// The profit with no storage.
template <class R>
WINDKEEL_STEP R base_profit(const PortfolioStep<R>& seen) {
  return positive_part(seen.price) * min(seen.wind, seen.demand);
}

/// What storage adds to that, before holding costs, from the sums over all devices.
template <class R>
WINDKEEL_STEP R trade_profit(const SupplyCurve<R>& supply, R charged, R delivered) {
  return supply.price * (delivered - positive_part(charged - supply.surplus));
}

/// Equations (1) and (3) to (5). Neither flow makes room for the other within a step.
template <class R>
WINDKEEL_STEP Flows<R> limits_of(const StorageDevice& device, R stored) {
  return {clamp(R(device.capacity) - stored, R(0), R(device.max_charge)),
          min(stored, R(device.max_withdrawal))};
}

template <class R>
WINDKEEL_STEP R stored_after(const StorageDevice& device, R stored, const Flows<R>& flows) {
  return clamp(stored - flows.withdrawal + R(device.charge_efficiency) * flows.charge, R(0),
               R(device.capacity));
}

/// What a unit of charge earns if it replaces energy that is sold in the same step.
template <class R>
WINDKEEL_STEP R sale_bid(const StorageDevice& device, R price) {
  return R(device.charge_efficiency) * (price * R(device.discharge_efficiency));
}

/// What it earns if it is kept, on a segment with this slope.
template <class R>
WINDKEEL_STEP R storage_bid(const StorageDevice& device, R slope) {
  return R(device.charge_efficiency) * (slope - R(device.holding_cost));
}

/// The charge that a device bids more than `cost` for. Its storage bids are above that cost up to `level`.
template <class R>
WINDKEEL_STEP R charge_wanted(const StorageDevice& device, R stored, R price, R cost, R level) {
  const Flows<R> most = limits_of(device, stored);
  const R rise = level - stored;
  const R wanted = select(sale_bid(device, price) > cost, rise + most.withdrawal, rise);
  return clamp(wanted / R(device.charge_efficiency), R(0), most.charge);
}

/// Whatever would end above `kept` is sold.
template <class R>
WINDKEEL_STEP Flows<R> flows_with(const StorageDevice& device, R stored, R charge, R kept) {
  return {charge, clamp(stored - kept + R(device.charge_efficiency) * charge, R(0),
                        limits_of(device, stored).withdrawal)};
}

/// The levels up to which a lone device's storage bids beat a sale, the price, and the cost of surplus wind.
template <class R>
struct Thresholds {
  R kept, bought, free;
};

template <class R>
WINDKEEL_STEP Flows<R> decide_alone(const StorageDevice& device, R stored, const SupplyCurve<R>& supply,
                                    const Thresholds<R>& up_to) {
  const R bought = charge_wanted(device, stored, supply.price, supply.price, up_to.bought);
  const R free = charge_wanted(device, stored, supply.price, min(supply.price, R(0)), up_to.free);
  return flows_with(device, stored, max(bought, min(free, supply.surplus)), up_to.kept);
}

/// How many of table[first], ..., table[first + size - 1] have scale x (entry - shift) > bar. Those that do
/// come first.
template <class R>
WINDKEEL_STEP R count_above(const double* table, R first, int size, double scale, double shift, R bar) {
  R at = first;
  for (int left = size + 1; left > 1; left -= left / 2) {
    const int half = left / 2;
    const R entry = lookup(table, INT32_MAX, to_index(at + R(half - 1)));
    at = select(R(scale) * (entry - R(shift)) > bar, at + R(half), at);
  }
  return at - first;
}

}  // namespace windkeel::portfolio
