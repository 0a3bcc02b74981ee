// The consumer problem's step (Kwon, Xu and Gautam). Solar serves demand first, the grid supplies what the
// battery does not, and a surplus is discarded: cost = price x (demand - solar + draw)+.
#pragma once

#include "step/battery.hpp"

namespace windkeel::consumer {

/// Demand, solar and price, in the order of their chains.
inline constexpr int kSeries = 3;

/// What a step offers a battery that holds `stored` after self-discharge.
template <class R>
struct MoveRange {
  R net;  ///< demand less solar
  R price;
  R stored;
  /// The useful moves. The lowest meets all the demand that it can, or stores all the surplus that it can.
  R low;
  R high;
};

template <class R>
WINDKEEL_STEP MoveRange<R> move_range(const Battery& battery, R net, R price, R stored) {
  const R high = min(R(battery.max_charge * battery.charge_efficiency), R(battery.store.capacity) - stored);
  const R balanced = move_of(battery, max(-net, R(-battery.max_discharge)));
  return {net, price, stored, min(high, max(balanced, -stored)), high};
}

/// The lowest move that the battery can make, useful or not.
template <class R>
WINDKEEL_STEP R deepest_move(const Battery& battery, R stored) {
  return -min(R(battery.max_discharge / battery.discharge_efficiency), stored);
}

template <class R>
WINDKEEL_STEP R bill_of(const Battery& battery, const MoveRange<R>& range, R move) {
  return range.price * positive_part(range.net + draw_of(battery, move));
}

/// Move `k` of `count`, from the lowest to the highest, with draws evenly spaced.
template <class R>
WINDKEEL_STEP R spaced_move(const Battery& battery, const MoveRange<R>& range, int k, int count) {
  const R low = draw_of(battery, range.low);
  return move_of(battery, low + (draw_of(battery, range.high) - low) * R(k / (count - 1.0)));
}

/// How values on evenly spaced levels are read and searched.
struct Mesh {
  int intervals = 1;
  double spacing = 0;
  double per_energy = 0;  ///< 1 / spacing, or 0 with no capacity
  double discount = 0;
  int actions = 0;      ///< evenly spaced moves to try, or 0 for the exact best
  bool convex = false;  ///< every row is convex and never rises, so thresholds give the best move
};

WINDKEEL_STEP Mesh mesh_of(double capacity, int intervals, double discount) {
  return {intervals, capacity / intervals, capacity > 0 ? intervals / capacity : 0, discount};
}

/// The expected cost-to-go of each lane's state: the row that starts at table[start].
template <class R>
struct CostToGoRow {
  const double* table;
  int size;
  R start;

  WINDKEEL_STEP R at(R level) const { return lookup(table, size, to_index(start + level)); }
};

template <class R>
WINDKEEL_STEP R level_below(const Mesh& mesh, R stored) {
  return from_index<R>(to_index(clamp(stored * R(mesh.per_energy), R(0), R(mesh.intervals - 1))));
}

/// Linear between levels. Rounding to the nearest would invent energy.
template <class R>
WINDKEEL_STEP R cost_to_go(const Mesh& mesh, const CostToGoRow<R>& future, R stored) {
  const R below = level_below(mesh, stored);
  const R left = future.at(below);
  return left + (future.at(below + R(1)) - left) * (stored * R(mesh.per_energy) - below);
}

template <class R>
WINDKEEL_STEP R total_of(const Battery& battery, const Mesh& mesh, const CostToGoRow<R>& future,
                         const MoveRange<R>& range, R move) {
  return bill_of(battery, range, move) + R(mesh.discount) * cost_to_go(mesh, future, range.stored + move);
}

/// It pays to charge up to the first, and to discharge down to the second.
template <class R>
struct Thresholds {
  R fill_to;
  R drain_to;
};

/// Where the water value of a convex row falls to `worth`.
template <class R>
WINDKEEL_STEP R threshold_of(const Mesh& mesh, const CostToGoRow<R>& future, R worth) {
  const R enough = worth * R(mesh.spacing);
  R level(0);
  for (int left = mesh.intervals + 1; left > 1; left -= left / 2) {
    const R above = level + R(left >> 1);
    level = select(R(mesh.discount) * (future.at(above - R(1)) - future.at(above)) > enough, above, level);
  }
  return level * R(mesh.spacing);
}

template <class R>
WINDKEEL_STEP Thresholds<R> thresholds_of(const Battery& battery, const Mesh& mesh,
                                          const CostToGoRow<R>& future, R price) {
  return {threshold_of(mesh, future, price * R(1 / battery.charge_efficiency)),
          threshold_of(mesh, future, price * R(battery.discharge_efficiency))};
}

template <class R>
WINDKEEL_STEP R threshold_move(const Thresholds<R>& thresholds, const MoveRange<R>& range) {
  const R target = max(min(range.stored, thresholds.drain_to), thresholds.fill_to);
  return clamp(target - range.stored, range.low, range.high);
}

template <class R>
struct Best {
  R move;
  R total;

  /// A later move must win by more than `margin`.
  WINDKEEL_STEP void consider(R other, R its_total, double margin = 0) {
    const auto wins = its_total + R(margin) < total;
    move = select(wins, other, move);
    total = select(wins, its_total, total);
  }
};

/// For any row and any price. The best move is a limit, no move, or a move onto a level.
template <class R>
WINDKEEL_STEP Best<R> search_moves(const Battery& battery, const Mesh& mesh, const CostToGoRow<R>& future,
                                   const MoveRange<R>& range) {
  Best<R> best{range.low, R(kInfinity)};
  for (int k = 0; k < (mesh.actions > 0 ? mesh.actions : 3); ++k) {
    R move = k == 0 ? positive_part(range.low) : k == 1 ? range.low : range.high;
    if (mesh.actions > 0) move = spaced_move(battery, range, k, mesh.actions);
    best.consider(move, total_of(battery, mesh, future, range, move));
  }
  if (mesh.actions > 0) return best;
  const R last = level_below(mesh, range.stored + range.high);
  R level = level_below(mesh, range.stored + range.low);
  while (any(level < last)) {
    level = level + R(1);
    const R move = level * R(mesh.spacing) - range.stored;
    const R total = bill_of(battery, range, move) + R(mesh.discount) * future.at(min(level, last));
    best.consider(move, select(level <= last, total, R(kInfinity)));
  }
  return best;
}

}  // namespace windkeel::consumer
