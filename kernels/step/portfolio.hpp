// One step of Salas and Powell's portfolio: storage devices beside wind and demand, which buy and sell at one
// price. Equation numbers are theirs.
//
// In their model wind has no line to the grid. Its surplus is sold only through storage, so a device may do
// best to charge and withdraw at once, and devices compete for the surplus with their charge. With a line,
// wind is sold directly, and devices compete with their net draw for what the line leaves over.
#pragma once

#include "step/stage_cost.hpp"

namespace windkeel::portfolio {

/// Energies are in MWh, and limits are for one step. Stored energy R counts from the floor of the charge
/// band. A step first loses the self-discharge, and then R' = R + charge_efficiency x charge - withdrawal.
struct StorageDevice {
  double capacity = 0;  ///< from the floor of the band to its top
  double charge_efficiency = 1;
  double discharge_efficiency = 1;
  double max_charge = 0;
  double max_withdrawal = 0;
  double holding_cost = 0;  ///< of each MWh in store at the end of a step, the floor included
  double initial = 0;
  // Its value function is concave, with a slope on each of `segments` intervals of length `mesh`.
  double mesh = 1;
  int segments = 1;
  int first = 0;         ///< where its slopes start among those of all devices
  double floor = 0;      ///< of the charge band
  double retention = 1;  ///< as in Store
  double leak = 0;       ///< as in Store
  double nameplate = 0;  ///< the whole capacity, with what lies outside the band
};

/// The site's connection for selling wind. Without one, devices may still sell as much as they like.
struct GridLine {
  bool exists = false;
  double limit = 0;  ///< on the net export of the whole site, in MWh a step
};

/// The wind, demand and price of one step. NaN in any of them marks a gap.
template <class R>
struct PortfolioStep {
  R wind, demand, price;
};

/// What energy costs the devices in one step, which is all that their decision depends on.
template <class R>
struct SupplyCurve {
  R price;
  R surplus;          ///< the wind that would be curtailed, which devices can have for nothing
  R headroom = R(0);  ///< with a line, the most that they may deliver beyond what they charge
  bool line = false;
};

template <class R>
struct Flows {
  R charge, withdrawal;
};

/// At a negative price it pays to curtail all wind and buy, so no surplus is worth having. Wind has the first
/// call on a line, so that devices never discharge into curtailment.
template <class R>
WINDKEEL_STEP SupplyCurve<R> supply_of(const GridLine& line, R net_wind, R price) {
  const R excess = line.exists ? net_wind - R(line.limit) : net_wind;
  return {price, select(price < R(0), R(0), positive_part(excess)), positive_part(-excess), line.exists};
}

/// The profit with no storage: the price of the wind that meets demand or is exported.
template <class R>
WINDKEEL_STEP R base_profit(const GridLine& line, const PortfolioStep<R>& seen) {
  return positive_part(seen.price) * min(seen.wind, line.exists ? seen.demand + R(line.limit) : seen.demand);
}

/// What storage adds to `base_profit` before holding costs, from the sums over all devices at their
/// terminals.
template <class R>
WINDKEEL_STEP R trade_profit(const SupplyCurve<R>& supply, R charged, R delivered) {
  if (!supply.line) return supply.price * (delivered - positive_part(charged - supply.surplus));
  const R draw = charged - delivered;
  return supply.price * (clamp(draw, R(0), supply.surplus) - draw);
}

/// The wind that is neither used, sold nor stored.
template <class R>
WINDKEEL_STEP R curtailed_wind(const SupplyCurve<R>& supply, R wind, R charged, R delivered) {
  const R taken = supply.line ? positive_part(charged - delivered) : charged;
  return select(supply.price < R(0), wind, positive_part(supply.surplus - taken));
}

template <class R>
WINDKEEL_STEP R after_self_discharge(const StorageDevice& device, R stored) {
  if (device.retention == 1) return stored;
  return windkeel::after_self_discharge(Store{device.capacity, device.retention, device.leak}, stored);
}

template <class R>
WINDKEEL_STEP R holding_cost_of(const StorageDevice& device, R stored) {
  return (stored + R(device.floor)) * R(device.holding_cost);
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

/// What a unit of charge earns if it is kept, on a segment with this slope.
template <class R>
WINDKEEL_STEP R storage_bid(const StorageDevice& device, R slope) {
  return R(device.charge_efficiency) * (slope - R(device.holding_cost));
}

/// The price above which energy on a segment with this slope is better delivered than kept.
template <class R>
WINDKEEL_STEP R delivery_offer(const StorageDevice& device, R slope) {
  return R(1 / device.discharge_efficiency) * (slope - R(device.holding_cost));
}

/// The charge that fills a device to `level`. If it `passes` energy through, it replaces a full withdrawal
/// too.
template <class R, class Condition>
WINDKEEL_STEP R charge_to(const StorageDevice& device, R stored, R level, Condition passes) {
  const Flows<R> most = limits_of(device, stored);
  const R rise = level - stored;
  return clamp(select(passes, rise + most.withdrawal, rise) / R(device.charge_efficiency), R(0), most.charge);
}

/// The charge that a device bids more than `cost` for, while it can sell at `price`. Its storage bids are
/// above that cost up to `level`.
template <class R>
WINDKEEL_STEP R charge_wanted(const StorageDevice& device, R stored, R price, R cost, R level) {
  return charge_to(device, stored, level, sale_bid(device, price) > cost);
}

/// The flows with this charge, when whatever would end above the level `kept` is sold.
template <class R>
WINDKEEL_STEP Flows<R> flows_with(const StorageDevice& device, R stored, R charge, R kept) {
  return {charge, clamp(stored - kept + R(device.charge_efficiency) * charge, R(0),
                        limits_of(device, stored).withdrawal)};
}

/// The net draw of a device that both buys and sells at `cost`, and so charges up to the level `bought` and
/// withdraws down to `kept`. Below a cost of 0 it is paid for its losses, and passes energy through.
template <class R>
WINDKEEL_STEP R draw_wanted(const StorageDevice& device, R stored, R cost, R bought, R kept) {
  const Flows<R> flows = flows_with(device, stored, charge_to(device, stored, bought, R(0) > cost), kept);
  return flows.charge - flows.withdrawal * R(device.discharge_efficiency);
}

/// The best flows with a given net draw. Energy above the level `free` is worth less than nothing, so the
/// device sheds what it can of it by charging and withdrawing at once.
template <class R>
WINDKEEL_STEP Flows<R> flows_for_draw(const StorageDevice& device, R stored, R draw, R free) {
  const R to_store(1 / device.discharge_efficiency);
  const Flows<R> most = limits_of(device, stored);
  const Flows<R> least{clamp(draw, R(0), most.charge), clamp(-draw * to_store, R(0), most.withdrawal)};
  const double loss = 1 / device.discharge_efficiency - device.charge_efficiency;
  if (loss <= 0) return least;
  const R room =
      min(most.charge - least.charge, (most.withdrawal - least.withdrawal) * R(device.discharge_efficiency));
  const R through = clamp((stored_after(device, stored, least) - free) * R(1 / loss), R(0), room);
  return {least.charge + through, least.withdrawal + through * to_store};
}

/// The levels up to which a device's storage bids beat a sale, the price, and 0.
template <class R>
struct Thresholds {
  R kept, bought, free;
};

/// The best step of a device that has the supply to itself.
template <class R>
WINDKEEL_STEP Flows<R> decide_alone(const StorageDevice& device, R stored, const SupplyCurve<R>& supply,
                                    const Thresholds<R>& up_to) {
  if (supply.line) {
    const R bought = draw_wanted(device, stored, supply.price, up_to.bought, up_to.kept);
    const R free = draw_wanted(device, stored, R(0), up_to.free, up_to.free);
    const R least = select(supply.surplus > R(0), clamp(free, R(0), supply.surplus), -supply.headroom);
    return flows_for_draw(device, stored, max(bought, least), up_to.free);
  }
  const R bought = charge_wanted(device, stored, supply.price, supply.price, up_to.bought);
  const R free = charge_wanted(device, stored, supply.price, R(0), up_to.free);
  return flows_with(device, stored, max(bought, min(free, supply.surplus)), up_to.kept);
}

/// How many of table[first], ..., table[first + size - 1] have scale x (entry - shift) > bar. The entries
/// that do must come first.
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
