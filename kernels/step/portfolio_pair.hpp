// The best step of two devices under a value function of both their levels, by trying every pair of moves
// from mesh point to mesh point.
#pragma once

#include "step/portfolio.hpp"

namespace windkeel::portfolio {

/// In segments, for rounding in limits and levels.
inline constexpr double kMeshSlack = 1e-9;

template <class R>
WINDKEEL_STEP R nearest_level(const StorageDevice& device, R stored) {
  return from_index<R>(to_index(stored / R(device.mesh) + R(0.5)));
}

/// The most segments that a step can add or take.
WINDKEEL_STEP int reach_of(const StorageDevice& device, double energy) {
  return static_cast<int>(min<double>(energy / device.mesh + kMeshSlack, device.segments));
}

/// A move by a whole number of segments.
template <class R>
struct MeshMove {
  Flows<R> least;  ///< the flows that make it with no energy passing through
  R through;       ///< the most charge that could pass through as well; negative if the move is infeasible
  R level;         ///< the mesh point reached
  R holding;
};

template <class R>
WINDKEEL_STEP MeshMove<R> mesh_move(const StorageDevice& device, R level, const Flows<R>& most, int move) {
  const double change = move * device.mesh;
  const double to_charge = 1 / device.charge_efficiency;
  const Flows<R> least{R(positive_part(change) * to_charge), R(positive_part(-change))};
  const R through = min(most.charge - least.charge, (most.withdrawal - least.withdrawal) * R(to_charge));
  const R reached = clamp(level + R(move), R(0), R(device.segments));
  return {least, select(through > R(-kMeshSlack * device.mesh), positive_part(through), R(-1)), reached,
          reached * R(device.holding_cost * device.mesh)};
}

template <class R>
struct PairChoice {
  R worth;  ///< what storage adds to the step's profit, and the value after it
  Flows<R> flows[2];
};

/// The value of levels i and j is table[row + i x (devices[1].segments + 1) + j].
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
  // Spare wind passes through the more efficient device first. At a negative price, all that can pass pays.
  const bool a_first = sale_bid(a, 1.0) >= sale_bid(b, 1.0);
  const R available = select(supply.price < R(0), R(DBL_MAX), supply.surplus);
  PairChoice<R> best{R(-kInfinity), {{R(0), R(0)}, {R(0), R(0)}}};
  for (int i = -reach_of(a, a.max_withdrawal); i <= rise_a; ++i) {
    const MeshMove<R> x = mesh_move(a, first_level, max_a, i);
    if (!any(x.through >= R(0))) continue;
    for (int j = -fall_b; j <= rise_b; ++j) {
      const MeshMove<R> y = mesh_move(b, second_level, max_b, j);
      if (!any(y.through >= R(0))) continue;
      const R spare = positive_part(available - x.least.charge - y.least.charge);
      const R through_a = min(x.through, a_first ? spare : positive_part(spare - y.through));
      const R through_b = min(y.through, spare - through_a);
      const Flows<R> p{x.least.charge + through_a, x.least.withdrawal + through_a * R(a.charge_efficiency)};
      const Flows<R> q{y.least.charge + through_b, y.least.withdrawal + through_b * R(b.charge_efficiency)};
      const R delivered = p.withdrawal * R(a.discharge_efficiency) + q.withdrawal * R(b.discharge_efficiency);
      const R after = lookup(table, INT32_MAX, to_index(row + x.level * R(b.segments + 1) + y.level));
      const R worth = trade_profit(supply, p.charge + q.charge, delivered) - x.holding - y.holding + after;
      const auto better = select(min(x.through, y.through) < R(0), R(-kInfinity), worth) > best.worth;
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
