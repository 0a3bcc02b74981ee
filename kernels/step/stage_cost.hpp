// The one shape that every problem takes: a store of energy, and each step a piecewise-linear cost of the
// move, the change in stored energy. All energies are per step.
#pragma once

#include "step/lanes.hpp"

namespace windkeel {

/// Stored energy is counted from the floor of the charge band, so it lies in [0, capacity].
struct Store {
  double capacity = 0;
  double retention = 1;  ///< share that survives a step's self-discharge
  double leak = 0;       ///< what the energy below the floor loses in a step: (1 - retention) x floor
};

/// What is left to move from, after self-discharge. It stops at the floor.
template <class R>
WINDKEEL_STEP R after_self_discharge(const Store& store, R stored) {
  return clamp(R(store.retention) * stored - R(store.leak), R(0), R(store.capacity));
}

/// On piece p, move[p] <= move <= move[p + 1] and the cost is base[p] + slope[p] x move. The cost is
/// continuous but need not be convex. Pieces may be empty, and no move is always one of the breakpoints.
template <class R, int Pieces>
struct StageCost {
  R move[Pieces + 1];
  R slope[Pieces];
  R base[Pieces];
};

inline constexpr int kMaxPieces = 6;

/// A stage cost as the solvers take it, with no empty piece unless it is the only one.
struct Stage : StageCost<double, kMaxPieces> {
  int pieces;
};

template <int Pieces>
WINDKEEL_STEP Stage without_empty_pieces(const StageCost<double, Pieces>& cost) {
  Stage stage{};
  stage.move[0] = cost.move[0];
  stage.base[0] = cost.base[0];
  for (int p = 0; p < Pieces; ++p) {
    if (cost.move[p + 1] <= cost.move[p]) continue;
    stage.slope[stage.pieces] = cost.slope[p];
    stage.base[stage.pieces] = cost.base[p];
    stage.move[++stage.pieces] = cost.move[p + 1];
  }
  stage.pieces = max(stage.pieces, 1);
  return stage;
}

/// The cost of a move. Beyond the limits, the outer pieces carry on.
WINDKEEL_STEP double cost_of(const Stage& stage, double move) {
  int p = 0;
  while (p + 1 < stage.pieces && move > stage.move[p + 1]) ++p;
  return stage.base[p] + stage.slope[p] * move;
}

}  // namespace windkeel
