// The best step of many devices under concave, separable value functions, with no LP. Each device bids for
// charge; bids above the price are always met, and the highest of the rest share the surplus. Lanes cannot
// sort, so this searches for the bid at which the surplus runs out.
#pragma once

#include "step/portfolio.hpp"

namespace windkeel::portfolio {

/// The slopes of all devices, from table[row] on.
template <class R>
struct SlopeRow {
  const double* table;
  R row;
};

template <class R>
WINDKEEL_STEP R segments_above(const StorageDevice& device, const SlopeRow<R>& slopes, R cost) {
  return count_above(slopes.table + device.first, slopes.row, device.segments, device.charge_efficiency,
                     device.holding_cost, cost);
}

template <class R>
WINDKEEL_STEP R level_above(const StorageDevice& device, const SlopeRow<R>& slopes, R cost) {
  return R(device.mesh) * segments_above(device, slopes, cost);
}

template <class R>
WINDKEEL_STEP Thresholds<R> thresholds_of(const StorageDevice& device, const SlopeRow<R>& slopes, R price) {
  return {level_above(device, slopes, sale_bid(device, price)), level_above(device, slopes, price),
          level_above(device, slopes, min(price, R(0)))};
}

/// The devices and what they hold: device m has stored[m x stride].
template <class R>
struct DeviceLevels {
  const StorageDevice* devices;
  int count;
  R* stored;
  std::ptrdiff_t stride;
};

/// All devices' answer to a cost of charge, and the nearest bids on each side of that cost.
template <class R>
struct BidProbe {
  R wanted, bid_above, bid_below;

  WINDKEEL_STEP void meet(R bid, R cost) {
    bid_above = select(bid > cost, min(bid, bid_above), bid_above);
    bid_below = select(bid > cost, bid_below, max(bid, bid_below));
  }
};

template <class R>
WINDKEEL_STEP BidProbe<R> probe_at(const DeviceLevels<R>& stores, const SlopeRow<R>& slopes, R price,
                                   R cost) {
  BidProbe<R> probe{R(0), R(kInfinity), R(-kInfinity)};
  for (int m = 0; m < stores.count; ++m) {
    const StorageDevice& device = stores.devices[m];
    const R above = segments_above(device, slopes, cost);
    probe.wanted = probe.wanted + charge_wanted(device, stores.stored[m * stores.stride], price, cost,
                                                R(device.mesh) * above);
    probe.meet(sale_bid(device, price), cost);
    WINDKEEL_UNROLL
    for (int side = -1; side <= 0; ++side) {
      const R segment = clamp(above + R(side), R(0), R(device.segments - 1));
      const R slope = lookup(slopes.table + device.first, INT32_MAX, to_index(slopes.row + segment));
      probe.meet(storage_bid(device, slope), cost);
    }
  }
  return probe;
}

/// Bids above `high` are met in full. Those above `low` share what is `left`, in the order of the devices.
template <class R>
struct Clearing {
  R low, high, left;
};

template <class R>
WINDKEEL_STEP Clearing<R> clear_surplus(const DeviceLevels<R>& stores, const SlopeRow<R>& slopes,
                                        const SupplyCurve<R>& supply) {
  Clearing<R> clearing{min(supply.price, R(0)), supply.price, R(0)};
  if (!any(supply.surplus > R(0))) return clearing;
  const BidProbe<R> top = probe_at(stores, slopes, supply.price, clearing.high);
  clearing.left = positive_part(supply.surplus - top.wanted);
  if (stores.count == 1 || !any(clearing.left > R(0))) return clearing;
  const BidProbe<R> bottom = probe_at(stores, slopes, supply.price, clearing.low);
  // The search is over when the bids in (low, high], from `least` to `most`, are all equal.
  R least = select(bottom.wanted > supply.surplus, bottom.bid_above, R(kInfinity));
  R most = select(clearing.left > R(0), top.bid_below, R(-kInfinity));
  while (any(least < most)) {
    const R middle = R(0.5) * (least + most);
    const R cost = select(least < most, select(middle < most, middle, least), clearing.high);
    const BidProbe<R> probe = probe_at(stores, slopes, supply.price, cost);
    const R excess = select(least < most, probe.wanted - supply.surplus, R(kMissing));  // NaN changes nothing
    clearing.low = select(excess > R(0), cost, clearing.low);
    least = select(excess > R(0), probe.bid_above, least);
    clearing.high = select(excess <= R(0), cost, clearing.high);
    clearing.left = select(excess <= R(0), -excess, clearing.left);
    most = select(excess <= R(0), probe.bid_below, most);
  }
  return clearing;
}

/// One device's part. Call it for each device in order.
template <class R>
WINDKEEL_STEP Flows<R> take_share(const StorageDevice& device, R stored, const SlopeRow<R>& slopes, R price,
                                  Clearing<R>& clearing) {
  R charge = charge_wanted(device, stored, price, clearing.high, level_above(device, slopes, clearing.high));
  if (any(clearing.left > R(0))) {
    const R most =
        charge_wanted(device, stored, price, clearing.low, level_above(device, slopes, clearing.low));
    const R share = clamp(most - charge, R(0), clearing.left);
    clearing.left = clearing.left - share;
    charge = charge + share;
  }
  return flows_with(device, stored, charge, level_above(device, slopes, sale_bid(device, price)));
}

}  // namespace windkeel::portfolio
