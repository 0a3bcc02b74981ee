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
  // Few sites have limits that change from step to step, so these are drawn apart from the rest.
  bool limited;
  RowCursor limit_rows[Count];
  alignas(64) T limits[kTileSteps][kStepLimits][Count];
  const double* given[4] = {};  ///< the billed columns, if the paths are given

  /// Lanes beyond `count` repeat the last path.
  WINDKEEL_STEP PathTile(const Paths& paths, std::int64_t first, int count)
      : now{}, late{}, wait(paths.price_delay), limited(has_limits(paths)) {
    for (int lane = 0; lane < Count; ++lane)
      now.rows[lane] = late.rows[lane] = limit_rows[lane] = start_rows(paths, first + min(lane, count - 1));
    if (paths.kind != PathKind::given) return;
    given[0] = paths.net;
    given[1] = paths.committed;
    given[2] = paths.shortage;
    given[3] = paths.surplus;
  }

  /// Draws the next `steps` steps, at most kTileSteps.
  void draw(const Paths& paths, int steps);

  WINDKEEL_STEP PathStep<Vector<T>> operator[](int t) const {
    const auto& n = number[t];
    PathStep<Vector<T>> step{{load(n[0]), load(n[1]), load(n[2]), load(n[3])}, load(n[4]), load(n[5])};
    if (limited)
      set_limits(step.billed,
                 [&](int which) __attribute__((always_inline)) { return load(limits[t][which]); });
    return step;
  }

  /// Given paths are too many for the caches, and `draw` would wait for them. Called once for each step of a
  /// tile, this spreads the reading of a later tile over that work.
  WINDKEEL_STEP void prefetch(int t) const {
    const double* const column = given[t % 4];
    if (column == nullptr) return;
    WINDKEEL_UNROLL
    for (int lane = 0; lane < Count; ++lane) __builtin_prefetch(column + now.rows[lane].row + kTileSteps + t);
  }

  /// One lane of step t, as a policy sees it.
  WINDKEEL_STEP Step<T> seen_in(int t, int lane) const {
    const auto& n = number[t];
    Step<T> step{n[0][lane], n[1][lane], n[4][lane], n[5][lane]};
    if (limited)
      set_limits(step, [&](int which) __attribute__((always_inline)) { return limits[t][which][lane]; });
    return step;
  }
};

template <>
void PathTile<double>::draw(const Paths& paths, int steps);
template <>
void PathTile<float>::draw(const Paths& paths, int steps);

/// Writes the first `count` lanes.
WINDKEEL_STEP void store_outcomes(Outcome* outcomes, const Totals<Vector<double>>& totals, int count) {
  double lanes[6][kLanes];
  store(lanes[0], totals.cost);
  store(lanes[1], totals.discharged);
  store(lanes[2], totals.curtailed);
  store(lanes[3], totals.stored);
  store(lanes[4], totals.wear);
  store(lanes[5], totals.overload);
  for (int i = 0; i < count; ++i)
    outcomes[i] = {lanes[0][i], lanes[1][i], lanes[2][i], lanes[3][i], lanes[4][i], lanes[5][i]};
}

}  // namespace windkeel
