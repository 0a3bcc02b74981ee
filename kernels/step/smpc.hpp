// Stochastic MPC. Each scenario is solved backward on the level grid, undiscounted and ending in F, and the
// move is the best on the mean of their costs-to-go V.
//
// A backup needs no search: cost + V is least either at a corner of the stage cost, or on a level where V
// plus that piece's slope has a local minimum. Each of those serves a range of levels at once.
#pragma once

#include "step/backup.hpp"
#include "step/rollout.hpp"
#include "step/smpc_scenarios.hpp"

namespace windkeel::smpc {

struct Planner {
  Site site;  ///< with a capacity above 0
  int levels = 0;
  int scenarios = 0;
  int steps = 0;                     ///< of a scenario, after the present one
  int known_ahead = 0;               ///< at most `steps`
  const double* terminal = nullptr;  ///< F, on levels + 1 points
  ScenarioModel model;
};

/// A planner at the start of paths.
struct Start {
  Planner planner;
  Present present;
  std::int64_t step = 0;  ///< the number of the first step, as `observe` counts
  double stored = 0;
};

/// V beyond the grid. It is finite, so that a weight of 0 removes it.
inline constexpr double kOffGrid = 1e300;

WINDKEEL_STEP Grid grid_of(const Planner& planner) {
  return {planner.site.battery.store, planner.levels, true};
}

/// From level k, a corner's move ends between levels k + shift and the next.
struct Corner {
  int shift;
  double upper;  ///< the weight of the next
  double cost;
};

WINDKEEL_STEP Corner corner_of(double move, double cost, int levels) {
  const double within = clamp<double>(move, -levels, levels);
  const double shift = floor(within);
  return {static_cast<int>(shift), within - shift, cost};
}

template <class R>
WINDKEEL_STEP R via_corner(const Corner& corner, R lower, R upper) {
  return R(corner.cost) + (R(1 - corner.upper) * lower + R(corner.upper) * upper);
}

/// The rise of V that a piece must gain. Where V has the piece's own slope, as it often does, rounding would
/// make a minimum of every other level; the margin leaves only the first.
WINDKEEL_STEP double break_even(const GridPiece& piece, double empty, double full) {
  return piece.gain - 1e-13 * (abs(empty) + abs(full) + 100 * abs(piece.gain));
}

struct LevelRange {
  int first;
  int last;
};

/// At least the levels from which this piece reaches `low`.
WINDKEEL_STEP LevelRange levels_reaching(const GridPiece& piece, int low, int levels) {
  return {to_index(positive_part(low - piece.last)),
          to_index(clamp<double>(low - piece.first + 1, 0, levels))};
}

template <class R>
WINDKEEL_STEP R via_low(const GridPiece& piece, double low, double value, R level) {
  const R move = R(low) - level;
  return select((move >= R(piece.first)) & (move <= R(piece.last)),
                R(piece.base + value) - R(piece.gain) * move, R(kOffGrid));
}

/// A stage cost with its moves in levels.
template <int Pieces>
struct GridStage {
  GridPiece pieces[Pieces];
  double staying;  ///< the cost of no move
};

template <int Pieces>
WINDKEEL_STEP GridStage<Pieces> grid_stage(const Site& site, const Grid& grid, const Step<double>& step) {
  const auto cost = stage_cost<Pieces>(site, step, limits_of<Pieces>(site, step));
  const double per_width = grid.levels / grid.store.capacity;
  const double width = grid.store.capacity / grid.levels;
  GridStage<Pieces> stage;
  stage.staying = 0;
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) {
    stage.pieces[p] = {cost.move[p] * per_width, cost.move[p + 1] * per_width, -cost.slope[p] * width,
                       cost.base[p]};
    if (cost.move[p] == 0) stage.staying = cost.base[p];
  }
  return stage;
}

/// The cells of V in which a piece's objective first rises and last falls.
struct Turns {
  int first_rise = INT32_MAX;
  int last_fall = -1;
};

/// Calls `visit` with each corner but no move, and the levels from which it can be a minimum: those that it
/// takes to where the piece below it falls and the piece above it rises.
template <int Pieces, class Visit>
WINDKEEL_STEP void for_corners(const GridStage<Pieces>& stage, const Turns (&turns)[Pieces], int levels,
                               Visit visit) {
  int last_fall = levels;
  WINDKEEL_UNROLL
  for (int above = 0; above <= Pieces; ++above) {
    const int p = above < Pieces ? above : Pieces - 1;
    const GridPiece& piece = stage.pieces[p];
    if (above == p && piece.first == piece.last) continue;
    const double move = above == p ? piece.first : piece.last;
    if (move != 0) {
      const Corner corner = corner_of(move, piece.base - piece.gain * move, levels);
      const int first_rise = above == p ? turns[p].first_rise : 0;
      visit(corner, LevelRange{max(first_rise - corner.shift, 0), min(last_fall + 1 - corner.shift, levels)});
    }
    last_fall = turns[p].last_fall;
  }
}

/// A function on the levels, as `best_move` takes it.
struct Levels : Unsearchable {
  const double* value;
  int levels;

  WINDKEEL_STEP Levels(const double* values, int count) : value(values), levels(count) {}

  WINDKEEL_STEP double at(double x) const {
    const int cell = min(to_index(x), levels - 1);
    return value[cell] + (x - cell) * (value[cell + 1] - value[cell]);
  }
};

/// The decision, given the mean of V.
WINDKEEL_STEP Choice<double> first_move(const Planner& planner, const Present& now, const Step<double>& seen,
                                        const double* mean, double stored) {
  const Site& site = planner.site;
  const auto stage = stage_cost<kMaxPieces>(site, expected_step(planner.model, now, seen),
                                            limits_of<kMaxPieces>(site, seen));
  return best_move(stage, Levels(mean, planner.levels), site.battery.store.capacity, stored);
}

/// One path under stochastic MPC, between the two halves of a step: `begin_step`, then the scenarios, then
/// `end_step`.
struct Walk {
  Cursor cursor;
  Cursor lookahead;  ///< `known_ahead` steps further on
  int read_so_far;
  std::uint32_t path;
  Present present;
  PathStep<double> step;
  Outcome totals;
};

/// A given path has no commitments past its end.
WINDKEEL_STEP double next_commitment(const Paths& paths, Walk& walk) {
  if (paths.kind == PathKind::given && walk.read_so_far == paths.steps) return kMissing;
  ++walk.read_so_far;
  return next_step<double>(paths, walk.lookahead).billed.committed;
}

/// `number` is the path's in `paths`, and `path` the one that keys its scenarios. `ahead` has room for
/// known_ahead + 1 commitments: the present one, and those after it.
WINDKEEL_STEP void start_walk(Walk& walk, const Start& start, const Paths& paths, std::int64_t number,
                              std::int64_t path, double* ahead) {
  walk.cursor = walk.lookahead = start_path(paths, number);
  walk.read_so_far = 0;
  walk.path = static_cast<std::uint32_t>(path);
  walk.present = start.present;
  walk.totals = {0, 0, 0, start.stored};
  for (int k = 1; k <= start.planner.known_ahead; ++k) ahead[k] = next_commitment(paths, walk);
}

WINDKEEL_STEP void begin_step(Walk& walk, const Start& start, const Paths& paths, int t, double* ahead) {
  const int known = start.planner.known_ahead;
  for (int k = 0; k < known; ++k) ahead[k] = ahead[k + 1];
  ahead[known] = next_commitment(paths, walk);
  walk.step = next_step<double>(paths, walk.cursor);
  const Step<double> seen = seen_of(walk.step);
  if (is_number(seen.shortage + seen.surplus))
    observe(start.planner.model, walk.present, seen, walk.path, start.step + t);
}

WINDKEEL_STEP void end_step(Walk& walk, const Planner& planner, const double* mean) {
  const Store& store = planner.site.battery.store;
  double move = 0;
  if (is_complete(walk.step.billed)) {
    move = first_move(planner, walk.present, seen_of(walk.step), mean,
                      after_self_discharge(store, walk.totals.stored))
               .move;
  }
  const auto decided = [move](const Step<double>&, const Limits<double>&, double) { return move; };
  add_step(walk.totals, simulate_step<kMaxPieces>(planner.site, walk.step, walk.totals.stored, decided));
}

}  // namespace windkeel::smpc
