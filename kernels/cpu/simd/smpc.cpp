#include "cpu/smpc.hpp"

#include "cpu/lane_bits.hpp"

namespace windkeel::smpc {
namespace {

using R = Vector<double>;

/// Tries one local minimum from the levels that can reach it on this piece.
WINDKEEL_STEP void try_low(const GridPiece piece, int low, double there, double* next, int levels) {
  const LevelRange from = levels_reaching(piece, low, levels);
  const int first = from.first / kLanes * kLanes;
  R level = lane_numbers() + R(first);
  for (int k = first; k <= from.last; k += kLanes, level = level + R(kLanes)) {
    store(next + k, min(load(next + k), via_low(piece, low, there, level)));
  }
}

/// Takes 64 levels at a time: a local minimum is where a piece's bits turn from falling to rising.
template <int Pieces>
WINDKEEL_STEP void try_lows(const GridPiece (&pieces)[Pieces], const double* value, double* next, int levels,
                            Turns (&turns)[Pieces]) {
  const int padded = padded_levels(levels);
  double even[Pieces];
  std::uint64_t rose[Pieces] = {};  // in the cell before this word's first
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) even[p] = break_even(pieces[p], value[0], value[levels]);
  for (int from = 0; from < padded; from += 64) {
    std::uint64_t rises[Pieces] = {};
    for (int j = min(padded, from + 64) - kLanes; j >= from; j -= kLanes) {
      const R rise = load(value + j + 1) - load(value + j);
      WINDKEEL_UNROLL
      for (int p = 0; p < Pieces; ++p) rises[p] = rises[p] << kLanes | bits_of(rise >= R(even[p]));
    }
    WINDKEEL_UNROLL
    for (int p = 0; p < Pieces; ++p) {
      std::uint64_t lows = pieces[p].first == pieces[p].last ? 0 : rises[p] & ~(rises[p] << 1 | rose[p]);
      rose[p] = rises[p] >> 63;
      const int cells = levels - from;
      const std::uint64_t falls = ~rises[p] & (cells >= 64 ? ~0ULL : (1ULL << max(cells, 0)) - 1);
      turns[p] = {min(turns[p].first_rise, rises[p] != 0 ? from + __builtin_ctzll(rises[p]) : INT32_MAX),
                  falls != 0 ? from + 63 - __builtin_clzll(falls) : turns[p].last_fall};
      for (; lows != 0; lows &= lows - 1) {
        const int low = from + __builtin_ctzll(lows);
        try_low(pieces[p], low, value[low], next, levels);
      }
    }
  }
}

template <int Pieces>
WINDKEEL_STEP void back_up(const Site& site, const Grid& grid, const Step<double>& step, const double* value,
                           double* next) {
  const GridStage<Pieces> stage = grid_stage<Pieces>(site, grid, step);
  for (int k = 0; k < padded_levels(grid.levels); k += kLanes)
    store(next + k, R(stage.staying) + load(value + k));
  Turns turns[Pieces];
  try_lows(stage.pieces, value, next, grid.levels, turns);
  for_corners(stage, turns, grid.levels, [&](Corner corner, LevelRange from) __attribute__((always_inline)) {
    const double* const there = value + corner.shift;
    for (int k = from.first / kLanes * kLanes; k <= from.last; k += kLanes)
      store(next + k, min(load(next + k), via_corner(corner, load(there + k), load(there + k + 1))));
  });
  const int padded = padded_levels(grid.levels);
  for (int k = padded - 8; k < padded; k += kLanes) {
    store(next + k, select(lane_numbers() + R(k) > R(grid.levels), R(kOffGrid), load(next + k)));
  }
}

template <int Pieces>
void solve(const Planner& planner, const Step<double>* steps, double* scratch, double* sum) {
  const Site site = planner.site;
  const Grid grid = grid_of(planner);
  double* value = scratch + padded_levels(grid.levels) + 8;
  double* next = value + value_room(grid.levels);
  for (int k = 0; k <= grid.levels; ++k) value[k] = planner.terminal[k];
  for (int h = planner.steps - 1; h >= 0; --h) {
    back_up<Pieces>(site, grid, steps[h], value, next);
    if (grid.store.retention == 1) {
      double* const spare = value;
      value = next;
      next = spare;
    } else {
      for (int k = 0; k <= grid.levels; ++k)
        value[k] = Levels(next, grid.levels).at(rested_level<double>(grid, k));
    }
  }
  for (int k = 0; k <= grid.levels; ++k) sum[k] += value[k];
}

}  // namespace

template <>
void add_scenario<kIsa>(const Planner& planner, const Step<double>* steps, double* scratch, double* sum) {
  (is_plain(planner.site) ? solve<kPlainPieces> : solve<kMaxPieces>)(planner, steps, scratch, sum);
}

}  // namespace windkeel::smpc
