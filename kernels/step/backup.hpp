// The Bellman backup, Lu et al. (35): F(k) = mean over samples of min over j of h(k, j) + discount x F(j).
// Positions and moves are in levels here.
#pragma once

#include "step/stage_cost.hpp"
#include "step/value_table.hpp"

namespace windkeel {

struct Grid {
  Store store;  ///< with a capacity above 0
  int levels = 0;
  /// Moves may end between levels, where F is interpolated. Self-discharge needs this.
  bool interpolated = false;
};

/// A move this close to a limit, in levels, is feasible.
inline constexpr double kLimitSlack = 1e-9;

/// A piece of a stage cost on a grid: a move of d levels in [first, last] costs base - gain x d.
struct GridPiece {
  double first;
  double last;  ///< below `first` if the piece holds no whole move
  double gain;
  double base;
};

WINDKEEL_STEP GridPiece grid_piece(const Stage& stage, int p, const Grid& grid) {
  const double per_width = grid.levels / grid.store.capacity;
  double first = stage.move[p] * per_width;
  double last = stage.move[p + 1] * per_width;
  if (!grid.interpolated) {
    first = ceil(p == 0 ? first - kLimitSlack : first);
    last = floor(p + 1 == stage.pieces ? last + kLimitSlack : last);
  }
  return {first, last, -stage.slope[p] * (grid.store.capacity / grid.levels), stage.base[p]};
}

/// h(q, k, j) for j - k = `move`, on which alone it depends; infinity outside the limits.
WINDKEEL_STEP double move_cost(const Stage& stage, const Grid& grid, int move) {
  for (int p = 0; p < stage.pieces; ++p) {
    const GridPiece piece = grid_piece(stage, p, grid);
    if (piece.first <= move && move <= piece.last) return piece.base - piece.gain * move;
  }
  return kInfinity;
}

/// Where level k stands after self-discharge.
template <class R>
WINDKEEL_STEP R rested_level(const Grid& grid, R level) {
  return positive_part(R(grid.store.retention) * level -
                       R(grid.store.leak * grid.levels / grid.store.capacity));
}

/// The best found so far for one sample and level.
template <class R>
struct Backup {
  R value = R(kInfinity);
  R target = R(0);
};

template <class R>
WINDKEEL_STEP void improve(Backup<R>& best, R target, R value) {
  best.target = select(value < best.value, target, best.target);
  best.value = min(value, best.value);
}

/// The targets that a piece reaches from a position. If there are none, `base` is infinite.
template <class R>
struct Window {
  R first;
  R last;
  R base;
};

template <class R>
WINDKEEL_STEP Window<R> window_of(const GridPiece& piece, int levels, R from) {
  const R first = positive_part(from + R(piece.first));
  const R last = min(from + R(piece.last), R(levels));
  return {first, positive_part(last), select(first <= last, R(piece.base), R(kInfinity))};
}

/// One piece's part of the backup of one position. `first_low` is table.first_low(piece.gain), which all
/// positions share. Where F is convex this tries one target.
WINDKEEL_STEP void back_up_piece(Backup<double>& best, const GridPiece& piece, double first_low,
                                 const ValueTable<double>& table, double from) {
  const Window<double> window = window_of(piece, table.levels, from);
  for (double x = clamp(first_low, window.first, window.last);; x = min(floor(x) + 1, window.last)) {
    improve(best, x, window.base - piece.gain * (x - from) + table.at(x));
    if (x >= window.last || !table.may_fall(x, piece.gain)) break;
  }
}

/// Transitions are counted in fixed point, so that the order in which threads add them changes no bit. The
/// rounding slows policy iteration by nothing one can see, and cannot move its fixed point.
inline constexpr std::int64_t kWholeVisit = std::int64_t{1} << 32;

/// How one visit to `target` is split: `upper` goes to level `cell` + 1, and the rest to `cell`.
struct Visit {
  int cell;
  std::int64_t upper;
};

WINDKEEL_STEP Visit visit_of(double target) {
  const int cell = to_index(target);
  return {cell, static_cast<std::int64_t>((target - cell) * static_cast<double>(kWholeVisit))};
}

/// Whether an image TF is the answer. `residual` is max |TF - F| and `scale` is max |TF|. The error is at
/// most residual x discount / (1 - discount), and rounding alone can leave a residual of 1e-13.
WINDKEEL_STEP bool has_converged(double residual, double scale, double discount, double tolerance) {
  return residual * discount <= tolerance * scale * (1 - discount) || residual <= 1e-13 * scale;
}

}  // namespace windkeel
