// A level-to-level Bellman sweep whose cost for each sample does not grow with the levels.
//
// On a stretch of the stage cost with one gain, every level aims for the same level t: the best move from k
// is t - k, cut to the stretch. So the levels fall into a few runs with one target or one move, along which
// the cost is linear, and only the ends of the runs need be marked.
#pragma once

#include "step/backup.hpp"

namespace windkeel {

/// Sums along runs round a little differently for each choice among ties, which could keep a residual from
/// settling, so later sweeps back up every level. Policy iteration rarely needs half as many.
inline constexpr int kMaxRunSweeps = 24;

/// Whole moves from `first` to `last` > `first`, all on one side of no move. Each level more earns `gain`.
struct Stretch {
  int first;
  int last;
  double gain;
};

/// One for each piece, and one for each step from a piece to the next.
inline constexpr int kMaxStretches = 2 * kMaxPieces - 1;

/// Writes a stage cost on whole moves, as stretches that join up in rising order. Returns how many.
WINDKEEL_STEP int write_stretches(const Stage& stage, const Grid& grid, Stretch* stretches) {
  int count = 0;
  int reached = grid.levels;  // the last whole move so far, and its cost
  double cost = 0;
  for (int p = 0; p < stage.pieces; ++p) {
    const GridPiece piece = grid_piece(stage, p, grid);
    const double low = max<double>(piece.first, -grid.levels);
    const double high = min<double>(piece.last, grid.levels);
    if (low > high) continue;
    const int first = static_cast<int>(low);
    const int last = static_cast<int>(high);
    if (reached < first) stretches[count++] = {reached, first, cost - (piece.base - piece.gain * first)};
    if (first < last) stretches[count++] = {first, last, piece.gain};
    reached = last;
    cost = piece.base - piece.gain * last;
  }
  return count;
}

/// The aim of a stretch on which the objective has several local minima.
inline constexpr int kNoAim = -1;

/// `first_low` is table.first_low(gain).
WINDKEEL_STEP int aim_of(const ValueTable<double>& table, double gain, int first_low) {
  return table.flattest[first_low] < gain ? kNoAim : first_low;
}

/// One sample, with the level that each stretch aims for.
struct Aimed {
  const Stretch* stretches;
  const int* aim;
  int count;
};

// `Marks` adds up what the samples mark. Levels run to M + 1, where a run that reaches the top ends.
//   to_target(level, target, sign)  from this level up, one more or one fewer sample moves to the target
//   by_move(level, move, sign)      the same for making that move
//   bend(charging, level, gain)     a second difference of the cost: of discharging counted up from level 0,
//                                   and of charging counted down from M
//   extra(level, cost)              a cost at that level alone

/// From where the move reaches `aim`, levels switch from that move to that target, or with a `sign` of -1
/// back.
template <class Marks>
WINDKEEL_STEP void mark_switch(const Marks& marks, int levels, const Stretch& stretch, int aim, int sign) {
  const int move = sign > 0 ? stretch.last : stretch.first;
  const int level = clamp(aim - move, 0, levels + 1);
  marks.to_target(level, aim, sign);
  marks.by_move(level, move, -sign);
  marks.bend(stretch.last > 0, level, sign * stretch.gain);
}

/// Where the objective peaks at the kink below stretch `above`, the marks count the minima on both sides of
/// it, less the kink itself. This takes back the worse minimum and the kink's negative visit.
template <class Marks>
WINDKEEL_STEP void settle_peak(const Marks& marks, const Aimed& sample, int above, const double* future,
                               int level) {
  const int kink = level + sample.stretches[above].first;
  int lower = kink;
  int upper = kink;
  double lower_cost = 0;  // over that of the kink
  double upper_cost = 0;
  for (int s = 0; s < above; ++s) {
    const Stretch& stretch = sample.stretches[s];
    const int further = clamp(sample.aim[s] - level, stretch.first, stretch.last) - stretch.last;
    lower += further;
    lower_cost -= stretch.gain * further;
  }
  for (int s = above; s < sample.count; ++s) {
    const Stretch& stretch = sample.stretches[s];
    const int further = clamp(sample.aim[s] - level, stretch.first, stretch.last) - stretch.first;
    upper += further;
    upper_cost -= stretch.gain * further;
  }
  const bool lower_wins = lower_cost + future[lower] < upper_cost + future[upper];
  const int worse = lower_wins ? upper : lower;
  marks.to_target(level, kink, 1);
  marks.to_target(level + 1, kink, -1);
  marks.to_target(level, worse, -1);
  marks.to_target(level + 1, worse, 1);
  marks.extra(level, lower_wins ? -upper_cost : -lower_cost);
}

/// Marks all but the cost of no move. Returns false, and marks nothing, for a sample whose objective has
/// several local minima from many levels: that needs a search from each.
template <class Marks>
WINDKEEL_STEP bool mark_sample(const Marks& marks, const ValueTable<double>& table, const Aimed& sample) {
  const int levels = table.levels;
  int peaks = 0;
  int above = 0;  // the stretch that begins at a peak
  for (int s = 0, before = levels; s < sample.count; before = sample.aim[s++]) {
    if (sample.aim[s] == kNoAim) return false;
    const bool peak = sample.aim[s] > before + 1;
    peaks += static_cast<int>(peak);
    above = peak ? s : above;
  }
  if (peaks != 0) {
    const int move = sample.stretches[above].first;
    const int first = max(sample.aim[above - 1] + 1 - move, 0);
    const int end = min(sample.aim[above] - move, levels + 1);
    if (peaks > 1 || end - first > 8 + levels / 4) return false;
    for (int level = first; level < end; ++level) settle_peak(marks, sample, above, table.value, level);
  }
  marks.by_move(0, sample.count > 0 ? sample.stretches[sample.count - 1].last : 0, 1);
  for (int s = 0; s < sample.count; ++s) {
    const Stretch stretch = sample.stretches[s];
    mark_switch(marks, levels, stretch, sample.aim[s], 1);
    mark_switch(marks, levels, stretch, sample.aim[s], -1);
  }
  return true;
}

}  // namespace windkeel
