// The plan behind `mpc`: the least cost of a window of forecast steps, as a function of the energy that it
// starts with.
//
// The future's stage costs are replaced by their convex envelopes. That is the linear programme of most MPC,
// and it is nearly exact for a block of steps, which can mix moves. The least cost is then convex, and going
// back one block only merges two lists that are sorted by slope.
#pragma once

#include <vector>

#include "step/stage_cost.hpp"

namespace windkeel {

/// A stretch of energy over which a cost has one slope.
struct PlanSegment {
  double length;
  double slope;
};

/// A block of equal steps, seen from the energy that it starts with.
struct PlannedBlock {
  PlanSegment segments[kMaxPieces]{};  ///< the envelope, from most charging to most discharging
  int count = 0;
  double max_charge = 0;  ///< the greatest move over the whole block
  Store store;            ///< with the self-discharge of the whole block
};

PlannedBlock plan_block(const Stage& stage, const Store& store, int steps);

/// A cost of stored energy, as segments from empty to full. It is 0 when empty.
using StoredCost = std::vector<PlanSegment>;

double cost_at(const StoredCost& cost, double stored);

/// Turns the cost to go after `block`, which must be convex, into that before it.
void step_back(StoredCost& future, const PlannedBlock& block);

/// The move with the least stage cost plus cost to go; neither need be convex. `stored` is after
/// self-discharge.
double first_move(const Stage& stage, const StoredCost& future, double capacity, double stored);

}  // namespace windkeel
