// A shortcut to `best_move` that never evaluates F. On each piece of the stage cost, the objective falls up
// to one charge level and climbs after another, and both depend on the piece's slope alone. If the fall from
// the lowest move ends where the climb to the highest begins, that is the only minimum. A few steps in a
// hundred still need `best_move`. That would be most steps of a warp, so CUDA does without this.
#pragma once

#include "step/site.hpp"

namespace windkeel {

/// Stored energies. On one piece the objective falls up to `low` and climbs after `high`, by more than some
/// margin a level. An empty piece has the capacity as `low` and 0 as `high`.
template <class R>
struct Aim {
  R low;
  R high;
};

/// All of a step's decision that does not depend on what is stored.
template <class R, int Pieces>
struct Aims {
  R move[Pieces + 1];
  Aim<R> aim[Pieces];
  R reach;  ///< no move ties with the best that is further from it than reach + spread x |best|
  R spread;
};

/// What the aims need of a stage cost. The slope of an empty piece means nothing.
template <class R, int Pieces>
struct Slopes {
  R move[Pieces + 1];
  R slope[Pieces];
  R base;  ///< the size of the cost of a move is at most base + steepest x |move|
  R steepest;
};

template <int Pieces, class R>
WINDKEEL_STEP Slopes<R, Pieces> slopes_of(const Site& site, const Step<R>& seen) {
  const Battery& battery = site.battery;
  const Limits<R> limits = limits_of<Pieces>(site, seen);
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
    const R price = max(abs(seen.shortage), abs(seen.surplus));
    return {{limits.lowest, min(R(0), balance), max(R(0), balance), limits.highest},
            {down(-seen.surplus), select(mismatch > R(0), up(-seen.surplus), down(seen.shortage)),
             up(seen.shortage)},
            price * abs(mismatch) + R(battery.standing_wear),
            up(price + R(battery.discharge_wear))};
  } else {
    const StageCost<R, Pieces> stage = stage_cost<Pieces>(site, seen, limits);
    Slopes<R, Pieces> slopes{.base = R(0), .steepest = R(0)};
    slopes.move[0] = stage.move[0];
    WINDKEEL_UNROLL
    for (int p = 0; p < Pieces; ++p) {
      slopes.move[p + 1] = stage.move[p + 1];
      slopes.slope[p] = stage.slope[p];
      slopes.base = max(slopes.base, abs(stage.base[p]));
      slopes.steepest = max(slopes.steepest, abs(stage.slope[p]));
    }
    return slopes;
  }
}

template <class R>
struct SureMove {
  R move;    ///< that of `best_move`, to within rounding
  R leeway;  ///< unless this is not above 0: there may then be a second minimum or a tie
};

template <class R, int Pieces>
WINDKEEL_STEP SureMove<R> sure_move(const Aims<R, Pieces>& aims, double capacity, int levels, R stored) {
  R fall_ends = aims.move[Pieces];
  R climb_begins = aims.move[0];
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) {
    const int back = Pieces - 1 - p;
    const R low = aims.aim[back].low - stored;
    fall_ends = select(low < aims.move[back + 1], max(low, aims.move[back]), fall_ends);
    const R high = aims.aim[p].high - stored;
    climb_begins = select(high > aims.move[p], min(high, aims.move[p + 1]), climb_begins);
  }
  const R move = fall_ends;

  // The nearest other breakpoint, whether a level or the end of a piece.
  const R width = R(capacity / levels);
  const R rounding = R(16 * kEpsilon<R> * capacity);
  const R x = (stored + move) * R(levels / capacity);
  const R whole(1 / kEpsilon<R>);  // adding it rounds to a whole number
  const R to_level = abs(x - ((x + whole) - whole)) * width;
  R nearest = select(to_level > rounding, to_level, width);
  WINDKEEL_UNROLL
  for (int p = 1; p < Pieces; ++p) {
    const R to_end = abs(move - aims.move[p]);
    nearest = min(nearest, select(to_end > rounding, to_end, width));
  }
  return {select(abs(move) > rounding, move, R(0)),
          select(move == climb_begins, nearest - (aims.reach + aims.spread * abs(move)), R(0))};
}

}  // namespace windkeel
