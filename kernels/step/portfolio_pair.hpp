// The best step of two devices under a value function of both their levels, by trying every pair of moves by
// whole segments. Those go from mesh point to mesh point, unless self-discharge takes a device off its mesh.
#pragma once

#include "step/portfolio.hpp"

namespace windkeel::portfolio {

/// The rounding error that limits and levels may have, in segments.
inline constexpr double kMeshSlack = 1e-9;

template <class R>
WINDKEEL_STEP R nearest_level(const StorageDevice& device, R stored) {
  return from_index<R>(to_index(stored / R(device.mesh) + R(0.5)));
}

/// The most segments that a step can add or take.
WINDKEEL_STEP int reach_of(const StorageDevice& device, double energy) {
  return static_cast<int>(min<double>(energy / device.mesh + kMeshSlack, device.segments));
}

/// A device's level in segments, which is a whole number if it has no self-discharge.
template <class R>
WINDKEEL_STEP R mesh_level(const StorageDevice& device, R stored) {
  return device.retention == 1 ? nearest_level(device, stored) : stored / R(device.mesh);
}

template <class R>
struct MeshMove {
  Flows<R> least;  ///< the flows that make the move with no energy passing through
  R through;       ///< the most charge that could pass through as well; negative if the move is infeasible
  R level;         ///< the level reached, in segments
  R holding;       ///< the holding cost there
};

/// A move by `move` segments. Off the mesh it stops at the device's limits, so that it can still empty.
template <class R>
WINDKEEL_STEP MeshMove<R> mesh_move(const StorageDevice& device, R level, const Flows<R>& most, int move) {
  const R to_charge(1 / device.charge_efficiency);
  R change(move * device.mesh);
  R segments(move);
  if (device.retention < 1) {
    change = clamp(change, -most.withdrawal, most.charge * R(device.charge_efficiency));
    segments = change * R(1 / device.mesh);
  }
  const Flows<R> least{positive_part(change) * to_charge, positive_part(-change)};
  const R through = min(most.charge - least.charge, (most.withdrawal - least.withdrawal) * to_charge);
  const R reached = clamp(level + segments, R(0), R(device.segments));
  return {least, select(through > R(-kMeshSlack * device.mesh), positive_part(through), R(-1)), reached,
          reached * R(device.holding_cost * device.mesh) + R(device.holding_cost * device.floor)};
}

/// The value at `level` segments, which is linear between the mesh points table[first], table[first + 1], ...
template <class R>
WINDKEEL_STEP R value_between(const double* table, R first, int segments, R level) {
  const R below = from_index<R>(to_index(min(level, R(segments - 1))));
  const R low = lookup(table, INT32_MAX, to_index(first + below));
  return low + (lookup(table + 1, INT32_MAX, to_index(first + below)) - low) * (level - below);
}

/// The value of mesh points i and j is table[row + i x (devices[1].segments + 1) + j]. It is bilinear between
/// them.
template <class R>
WINDKEEL_STEP R pair_value(const StorageDevice* devices, const double* table, R row, R i, R j) {
  const R across(devices[1].segments + 1);
  if (devices[0].retention == 1 && devices[1].retention == 1)
    return lookup(table, INT32_MAX, to_index(row + i * across + j));
  const R below = from_index<R>(to_index(min(i, R(devices[0].segments - 1))));
  const R low = value_between(table, row + below * across, devices[1].segments, j);
  const R high = value_between(table, row + (below + R(1)) * across, devices[1].segments, j);
  return low + (high - low) * (i - below);
}

/// The charge that passes through each of two devices beside their moves, which `feasible` must be 0 or more
/// for.
template <class R>
struct PassThrough {
  R first, second, feasible;
};

/// With no line, spare wind passes through the more efficient device first. With one, the only use of passing
/// energy through is to lose it, when the line cannot take what the moves deliver. At a negative price, all
/// that can pass pays.
template <class R>
WINDKEEL_STEP PassThrough<R> pass_through(const StorageDevice* devices, const SupplyCurve<R>& supply,
                                          const MeshMove<R>& x, const MeshMove<R>& y) {
  const StorageDevice& a = devices[0];
  const StorageDevice& b = devices[1];
  const R feasible = min(x.through, y.through);
  if (!supply.line) {
    const R available = select(supply.price < R(0), R(DBL_MAX), supply.surplus);
    const R spare = positive_part(available - x.least.charge - y.least.charge);
    const R first =
        min(x.through, sale_bid(a, 1.0) >= sale_bid(b, 1.0) ? spare : positive_part(spare - y.through));
    return {first, min(y.through, spare - first), feasible};
  }
  const R excess = x.least.withdrawal * R(a.discharge_efficiency) +
                   y.least.withdrawal * R(b.discharge_efficiency) - x.least.charge - y.least.charge -
                   supply.headroom;
  const R losses = x.through * R(1 - sale_bid(a, 1.0)) + y.through * R(1 - sale_bid(b, 1.0));
  const R part =
      select(supply.price < R(0), R(1), min(positive_part(excess), losses) / max(losses, R(DBL_MIN)));
  return {part * x.through, part * y.through,
          select(excess - losses > R(kMeshSlack * a.mesh), R(-1), feasible)};
}

template <class R>
struct PairChoice {
  R worth;  ///< what storage adds to the step's profit, and the value after it
  Flows<R> flows[2];
};

/// The levels are in segments, after self-discharge. `pair_value` says how the values lie in the table.
template <class R>
WINDKEEL_STEP PairChoice<R> decide_pair(const StorageDevice* devices, R first_level, R second_level,
                                        const SupplyCurve<R>& supply, const double* table, R row) {
  const StorageDevice& a = devices[0];
  const StorageDevice& b = devices[1];
  const Flows<R> max_a = limits_of(a, first_level * R(a.mesh));
  const Flows<R> max_b = limits_of(b, second_level * R(b.mesh));
  const int rise_a = reach_of(a, a.charge_efficiency * a.max_charge);
  const int rise_b = reach_of(b, b.charge_efficiency * b.max_charge);
  const int fall_b = reach_of(b, b.max_withdrawal);
  PairChoice<R> best{R(-kInfinity), {{R(0), R(0)}, {R(0), R(0)}}};
  for (int i = -reach_of(a, a.max_withdrawal); i <= rise_a; ++i) {
    const MeshMove<R> x = mesh_move(a, first_level, max_a, i);
    if (!any(x.through >= R(0))) continue;
    for (int j = -fall_b; j <= rise_b; ++j) {
      const MeshMove<R> y = mesh_move(b, second_level, max_b, j);
      if (!any(y.through >= R(0))) continue;
      const PassThrough<R> through = pass_through(devices, supply, x, y);
      const Flows<R> p{x.least.charge + through.first,
                       x.least.withdrawal + through.first * R(a.charge_efficiency)};
      const Flows<R> q{y.least.charge + through.second,
                       y.least.withdrawal + through.second * R(b.charge_efficiency)};
      const R delivered = p.withdrawal * R(a.discharge_efficiency) + q.withdrawal * R(b.discharge_efficiency);
      const R worth = trade_profit(supply, p.charge + q.charge, delivered) - x.holding - y.holding +
                      pair_value(devices, table, row, x.level, y.level);
      const auto better = select(through.feasible < R(0), R(-kInfinity), worth) > best.worth;
      best = {select(better, worth, best.worth),
              {{select(better, p.charge, best.flows[0].charge),
                select(better, p.withdrawal, best.flows[0].withdrawal)},
               {select(better, q.charge, best.flows[1].charge),
                select(better, q.withdrawal, best.flows[1].withdrawal)}}};
    }
  }
  return best;
}

}  // namespace windkeel::portfolio
