#include "policies/window_plan.hpp"

#include <algorithm>
#include <cmath>

#include "step/decision.hpp"

namespace windkeel {
namespace {

/// Keeps the `length` of energy that starts at `from`.
void trim(StoredCost& cost, double from, double length) {
  std::size_t kept = 0;
  double start = -from;
  for (const PlanSegment segment : cost) {
    const double inside = std::min(start + segment.length, length) - std::max(start, 0.0);
    if (inside > 0) cost[kept++] = {inside, segment.slope};
    start += segment.length;
  }
  cost.resize(kept);
}

}  // namespace

PlannedBlock plan_block(const Stage& stage, const Store& store, int steps) {
  PlannedBlock block;
  block.max_charge = steps * stage.move[stage.pieces];
  const double retention = std::pow(store.retention, steps);
  block.store = {store.capacity, retention,
                 store.leak * (store.retention < 1 ? (1 - retention) / (1 - store.retention) : steps)};
  for (int p = stage.pieces; p-- > 0;) {
    // More energy at the start stands in for a smaller move, hence the sign.
    PlanSegment next{steps * (stage.move[p + 1] - stage.move[p]), -stage.slope[p]};
    if (next.length <= 0) continue;
    while (block.count > 0 && block.segments[block.count - 1].slope >= next.slope) {
      const PlanSegment last = block.segments[--block.count];
      const double length = last.length + next.length;
      next = {length, (last.length * last.slope + next.length * next.slope) / length};
    }
    block.segments[block.count++] = next;
  }
  return block;
}

double cost_at(const StoredCost& cost, double stored) {
  double sum = 0;
  for (const PlanSegment& segment : cost) {
    sum += segment.slope * std::min(stored, segment.length);
    stored -= segment.length;
    if (stored <= 0) break;
  }
  return sum;
}

void step_back(StoredCost& future, const PlannedBlock& block) {
  std::size_t old = future.size();
  future.resize(old + block.count);
  for (int added = block.count; added > 0;) {
    PlanSegment& place = future[old + added - 1];
    const bool from_old = old > 0 && future[old - 1].slope > block.segments[added - 1].slope;
    place = from_old ? future[--old] : block.segments[--added];
  }
  const Store& store = block.store;
  trim(future, block.max_charge, store.capacity);
  if (store.retention == 1 || future.empty()) return;
  // Self-discharge turns the energy s into retention x s - leak. Below the floor, where the loss stops, the
  // first slope carries on.
  future.front().length += store.leak;
  for (PlanSegment& segment : future)
    segment = {segment.length / store.retention, segment.slope * store.retention};
  trim(future, 0, store.capacity);
}

double first_move(const Stage& stage, const StoredCost& future, double capacity, double stored) {
  const double lowest = std::max(stage.move[0], -stored);
  const double highest = std::min(stage.move[stage.pieces], capacity - stored);
  Choice<double> choice;
  double start = -stored, value = 0;  // the move that reaches this segment, and the cost to go there
  for (const PlanSegment& segment : future) {
    const double low = std::max(start, lowest), high = std::min(start + segment.length, highest);
    const auto offer = [&](double move) {
      consider(choice, move, cost_of(stage, move) + value + segment.slope * (move - start));
    };
    if (low <= high) {
      offer(low);
      offer(high);
      for (int p = 1; p < stage.pieces; ++p)
        if (low < stage.move[p] && stage.move[p] < high) offer(stage.move[p]);
    }
    start += segment.length;
    value += segment.length * segment.slope;
  }
  return choice.move;
}

}  // namespace windkeel
