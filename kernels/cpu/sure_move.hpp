// A shortcut to `best_move` that never evaluates F. On each piece of the stage cost, the objective falls up
// to one charge level and climbs after another, and both depend on the piece's slope alone. If the fall from
// the lowest move ends where the climb to the highest begins, that is the only minimum. A few steps in a
// hundred still need `best_move`. That would be most steps of a warp, so CUDA does without this.
#pragma once

#include "step/site.hpp"

namespace windkeel {

/// Vectors of doubles have their own, in cpu/vector.hpp.
template <class R>
WINDKEEL_STEP R quick_abs(R x) {
  return abs(x);
}

/// Stored energies. On one piece the objective falls up to `low` and climbs after `high`, by more than some
/// margin a level. A piece that is to be passed over has the capacity as `low` and 0 as `high`.
template <class R>
struct Aim {
  R low;
  R high;
};

/// The size of the cost of a move is at most base + steepest x |move|.
template <class R>
struct CostBound {
  R base;
  R steepest;
};

/// Writes the ends and slopes of a stage cost's pieces. An empty piece of a plain site has the slope that it
/// would have if it grew, which can only stop a fall or a climb early, and so add a doubt. At any other site
/// its slope means nothing.
template <int Pieces, class R>
WINDKEEL_STEP CostBound<R> write_pieces(const Site& site, const Step<R>& seen, R (&ends)[Pieces + 1],
                                        R (&slopes)[Pieces]) {
  const Battery& battery = site.battery;
  const Limits<R> limits = limits_of<Pieces>(site, seen);
  ends[0] = limits.lowest;
  ends[Pieces] = limits.highest;
  if constexpr (Pieces == kPlainPieces) {
    // Discharge into a surplus, move toward balance, and charge into a shortage.
    const R mismatch = seen.net - seen.committed;
    const R balance = clamp(move_of(battery, mismatch), limits.lowest, limits.highest);
    const auto up = [&](R price) {
      return R(1 / battery.charge_efficiency) * (price + R(battery.charge_wear));
    };
    const auto down = [&](R price) {
      return R(battery.discharge_efficiency) * (price - R(battery.discharge_wear));
    };
    ends[1] = min(R(0), balance);
    ends[2] = max(R(0), balance);
    slopes[0] = down(-seen.surplus);
    slopes[1] = select(mismatch > R(0), up(-seen.surplus), down(seen.shortage));
    slopes[2] = up(seen.shortage);
    const R price = max(quick_abs(seen.shortage), quick_abs(seen.surplus));
    return {price * quick_abs(mismatch) + R(battery.standing_wear), up(price + R(battery.discharge_wear))};
  } else {
    const StageCost<R, Pieces> stage = stage_cost<Pieces>(site, seen, limits);
    CostBound<R> bound{R(0), R(0)};
    WINDKEEL_UNROLL
    for (int p = 0; p < Pieces; ++p) {
      ends[p] = stage.move[p];
      slopes[p] = stage.slope[p];
      bound.base = max(quick_abs(stage.base[p]), bound.base);
      bound.steepest = max(quick_abs(stage.slope[p]), bound.steepest);
    }
    return bound;
  }
}

/// No move ties with the best that is further from it than reach + spread x |best|.
template <class R>
struct Ties {
  R reach;
  R spread;
};

template <class R, class Mask>
struct SureMove {
  R move;      ///< that of `best_move`, to within rounding
  Mask doubt;  ///< unless this holds: there may then be a second minimum or a tie
};

/// `ends` are those of the pieces.
template <class R, int Pieces>
WINDKEEL_STEP auto sure_move(const R (&ends)[Pieces + 1], const Aim<R> (&aims)[Pieces], const Ties<R>& ties,
                             double capacity, int levels, R stored) {
  R fall_ends = ends[Pieces];
  R climb_begins = ends[0];
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) {
    const int back = Pieces - 1 - p;
    const R low = aims[back].low - stored;
    const R high = aims[p].high - stored;
    if (p == 0) {
      fall_ends = clamp(low, ends[back], fall_ends);
      climb_begins = clamp(high, climb_begins, ends[1]);
    } else {
      fall_ends = select(low < ends[back + 1], max(low, ends[back]), fall_ends);
      climb_begins = select(high > ends[p], min(high, ends[p + 1]), climb_begins);
    }
  }
  const R move = fall_ends;

  // Any other breakpoint within reach, whether a level or the end of a piece, could tie.
  const R width = R(capacity / levels);
  const R rounding = R(16 * kEpsilon<R> * capacity);
  const R reach = ties.reach + ties.spread * quick_abs(move);
  auto doubt = (move < climb_begins) | (reach >= width);
  const auto check = [&](R distance) __attribute__((always_inline)) {
    doubt = doubt | ((quick_abs(distance) > rounding) & (quick_abs(distance) <= reach));
  };
  const R x = (stored + move) * R(levels / capacity);
  const R whole(1 / kEpsilon<R>);  // adding it rounds to a whole number
  check((x - ((x + whole) - whole)) * width);
  if constexpr (Pieces == kPlainPieces) {  // one of its two inner ends is no move
    check(move);
    check(move - (ends[1] + ends[2]));
  } else {
    WINDKEEL_UNROLL
    for (int p = 1; p < Pieces; ++p) check(move - ends[p]);
  }
  return SureMove<R, decltype(doubt)>{select(quick_abs(move) > rounding, move, R(0)), doubt};
}

}  // namespace windkeel
