// The best step of many devices under concave, separable value functions, with no LP. Each device bids for
// its share of the supply: its charge, or with a grid line its net draw. Bids above the price are always met,
// and the highest of the rest share what is left. Vector lanes cannot sort, so this searches for the bid at
// which the supply runs out.
#pragma once

#include "step/portfolio.hpp"

namespace windkeel::portfolio {

/// The slopes of all devices, from table[row] on.
template <class R>
struct SlopeRow {
  const double* table;
  R row;
};

/// How many of a device's segments have a storage bid above `cost`.
template <class R>
WINDKEEL_STEP R segments_above(const StorageDevice& device, const SlopeRow<R>& slopes, R cost) {
  return count_above(slopes.table + device.first, slopes.row, device.segments, device.charge_efficiency,
                     device.holding_cost, cost);
}

/// How many of a device's segments have a delivery offer above `cost`.
template <class R>
WINDKEEL_STEP R segments_kept(const StorageDevice& device, const SlopeRow<R>& slopes, R cost) {
  return count_above(slopes.table + device.first, slopes.row, device.segments,
                     1 / device.discharge_efficiency, device.holding_cost, cost);
}

template <class R>
WINDKEEL_STEP R level_above(const StorageDevice& device, const SlopeRow<R>& slopes, R cost) {
  return R(device.mesh) * segments_above(device, slopes, cost);
}

template <class R>
WINDKEEL_STEP Thresholds<R> thresholds_of(const StorageDevice& device, const SlopeRow<R>& slopes, R price) {
  return {level_above(device, slopes, sale_bid(device, price)), level_above(device, slopes, price),
          level_above(device, slopes, R(0))};
}

/// The share of the supply that a device bids more than `cost` for.
template <class R>
WINDKEEL_STEP R share_wanted(const StorageDevice& device, R stored, const SlopeRow<R>& slopes,
                             const SupplyCurve<R>& supply, R cost) {
  const R level = level_above(device, slopes, cost);
  if (!supply.line) return charge_wanted(device, stored, supply.price, cost, level);
  return draw_wanted(device, stored, cost, level, R(device.mesh) * segments_kept(device, slopes, cost));
}

/// The devices and what they hold: device m has stored[m x stride].
template <class R>
struct DeviceLevels {
  const StorageDevice* devices;
  int count;
  R* stored;
  std::ptrdiff_t stride;
};

/// The share that all devices want at some cost, and the nearest bids on each side of that cost.
template <class R>
struct BidProbe {
  R wanted, bid_above, bid_below;

  WINDKEEL_STEP void meet(R bid, R cost) {
    bid_above = select(bid > cost, min(bid, bid_above), bid_above);
    bid_below = select(bid > cost, bid_below, max(bid, bid_below));
  }
};

/// The slope of a segment, or of the nearest one that the device has.
template <class R>
WINDKEEL_STEP R slope_at(const StorageDevice& device, const SlopeRow<R>& slopes, R segment) {
  return lookup(slopes.table + device.first, INT32_MAX,
                to_index(slopes.row + clamp(segment, R(0), R(device.segments - 1))));
}

template <class R>
WINDKEEL_STEP BidProbe<R> probe_at(const DeviceLevels<R>& levels, const SlopeRow<R>& slopes,
                                   const SupplyCurve<R>& supply, R cost) {
  BidProbe<R> probe{R(0), R(kInfinity), R(-kInfinity)};
  for (int m = 0; m < levels.count; ++m) {
    const StorageDevice& device = levels.devices[m];
    const R stored = levels.stored[m * levels.stride];
    const R above = segments_above(device, slopes, cost);
    const R level = R(device.mesh) * above;
    probe.meet(storage_bid(device, slope_at(device, slopes, above - R(1))), cost);
    probe.meet(storage_bid(device, slope_at(device, slopes, above)), cost);
    if (supply.line) {
      const R kept = segments_kept(device, slopes, cost);
      probe.wanted = probe.wanted + draw_wanted(device, stored, cost, level, R(device.mesh) * kept);
      probe.meet(delivery_offer(device, slope_at(device, slopes, kept - R(1))), cost);
      probe.meet(delivery_offer(device, slope_at(device, slopes, kept)), cost);
      probe.meet(R(0), cost);  // where passing energy through starts to pay
    } else {
      probe.wanted = probe.wanted + charge_wanted(device, stored, supply.price, cost, level);
      probe.meet(sale_bid(device, supply.price), cost);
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
WINDKEEL_STEP Clearing<R> clear_supply(const DeviceLevels<R>& levels, const SlopeRow<R>& slopes,
                                       const SupplyCurve<R>& supply) {
  Clearing<R> clearing{min(supply.price, R(0)), supply.price, R(0)};
  R offered = supply.surplus;
  if (supply.line) {
    // Devices may leave a surplus, but their net draw must reach -headroom however low the bids have to go.
    if (any(offered > R(0)))
      offered = select(probe_at(levels, slopes, supply, R(0)).wanted > R(0), offered, R(0));
    clearing.low = select(offered > R(0), R(0), R(-kInfinity));
    offered = offered - supply.headroom;
  } else if (!any(offered > R(0))) {
    return clearing;
  }
  const BidProbe<R> top = probe_at(levels, slopes, supply, clearing.high);
  clearing.left = positive_part(offered - top.wanted);
  if (levels.count == 1 || !any(clearing.left > R(0))) return clearing;
  const BidProbe<R> bottom = probe_at(levels, slopes, supply, clearing.low);
  // The search is over when the bids in (low, high], from `least` to `most`, are all equal.
  R least = select(bottom.wanted > offered, bottom.bid_above, R(kInfinity));
  R most = select(clearing.left > R(0), top.bid_below, R(-kInfinity));
  while (any(least < most)) {
    const R middle = R(0.5) * (least + most);
    const R cost = select(least < most, select(middle < most, middle, least), clearing.high);
    const BidProbe<R> probe = probe_at(levels, slopes, supply, cost);
    const R excess = select(least < most, probe.wanted - offered, R(kMissing));  // NaN changes nothing
    clearing.low = select(excess > R(0), cost, clearing.low);
    least = select(excess > R(0), probe.bid_above, least);
    clearing.high = select(excess <= R(0), cost, clearing.high);
    clearing.left = select(excess <= R(0), -excess, clearing.left);
    most = select(excess <= R(0), probe.bid_below, most);
  }
  return clearing;
}

/// The flows of one device under a clearing. Call it for each device in order.
template <class R>
WINDKEEL_STEP Flows<R> take_share(const StorageDevice& device, R stored, const SlopeRow<R>& slopes,
                                  const SupplyCurve<R>& supply, Clearing<R>& clearing) {
  R share = share_wanted(device, stored, slopes, supply, clearing.high);
  if (any(clearing.left > R(0))) {
    const R more =
        clamp(share_wanted(device, stored, slopes, supply, clearing.low) - share, R(0), clearing.left);
    clearing.left = clearing.left - more;
    share = share + more;
  }
  if (supply.line) return flows_for_draw(device, stored, share, level_above(device, slopes, R(0)));
  return flows_with(device, stored, share, level_above(device, slopes, sale_bid(device, supply.price)));
}

}  // namespace windkeel::portfolio
