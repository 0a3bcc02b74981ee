// A few steps of one path for each vector lane, drawn once for all the policies that run on them.
#pragma once

#include "cpu/vector.hpp"
#include "step/rollout.hpp"

namespace windkeel {

/// Small enough to stay in the first-level cache.
constexpr int kTileSteps = 32;

/// A PathReader for each lane. `Count` gives each instruction set its own names.
template <int Count = kLanes>
struct LaneReader {
  RowCursor rows[Count];
  ModelState<Vector<double>> state;
};

/// The same numbers as `next_step` gives each path.
template <class T, int Count = kLanes>
struct PathTile {
  LaneReader<Count> now;
  LaneReader<Count> late;
  int wait;  ///< steps until the first prices come
  Vector<T> seen[2] = {Vector<T>(0), Vector<T>(0)};
  alignas(64) T number[kTileSteps][6][Count];

  /// Lanes beyond `count` repeat the last path.
  WINDKEEL_STEP PathTile(const Paths& paths, std::int64_t first, int count)
      : now{}, late{}, wait(paths.price_delay) {
    for (int lane = 0; lane < Count; ++lane)
      now.rows[lane] = late.rows[lane] = start_rows(paths, first + min(lane, count - 1));
  }

  /// Draws the next `steps` steps, at most kTileSteps.
  void draw(const Paths& paths, int steps);

  WINDKEEL_STEP PathStep<Vector<T>> operator[](int t) const {
    const auto& n = number[t];
    return {{load(n[0]), load(n[1]), load(n[2]), load(n[3])}, load(n[4]), load(n[5])};
  }
};

template <>
void PathTile<double>::draw(const Paths& paths, int steps);
template <>
void PathTile<float>::draw(const Paths& paths, int steps);

/// Writes the first `count` lanes.
WINDKEEL_STEP void store_outcomes(Outcome* outcomes, const Totals<Vector<double>>& totals, int count) {
  double lanes[4][kLanes];
  store(lanes[0], totals.cost);
  store(lanes[1], totals.discharged);
  store(lanes[2], totals.curtailed);
  store(lanes[3], totals.stored);
  for (int i = 0; i < count; ++i) outcomes[i] = {lanes[0][i], lanes[1][i], lanes[2][i], lanes[3][i]};
}

}  // namespace windkeel
