// The one-step decision, Lu et al. (20): the real move that minimises stage cost + discount x F(stored +
// move).
#pragma once

#include <type_traits>

#include "step/stage_cost.hpp"

namespace windkeel {

/// Moves whose objectives differ by less than this share tie, and the one nearest to no move is taken. Below
/// an objective of 1 it is an absolute difference.
inline constexpr double kTie = 1e-9;

/// `offset` is what has been taken out of the objectives to keep their digits.
template <class R>
WINDKEEL_STEP R tie_limit(R least, R offset) {
  return least + (R(kTie) * max(R(1), abs(least + offset)) + R(4 * kEpsilon<R>) * abs(least));
}

/// Applies the tie rule to moves as they come. If `least` starts at the true minimum, their order is no
/// matter.
template <class R>
struct Choice {
  R least = R(kInfinity);      ///< the least objective met
  R objective = R(kInfinity);  ///< that of `move`, which ties with it
  R move = R(0);
  R offset = R(0);
};

template <class R>
WINDKEEL_STEP void consider(Choice<R>& choice, R move, R objective) {
  choice.least = min(choice.least, objective);
  const R tied = tie_limit(choice.least, choice.offset);
  const R rival = select(choice.objective <= tied, abs(choice.move), R(kInfinity));
  const auto take = select(objective <= tied, abs(move), R(kInfinity)) < rival;
  choice.move = select(take, move, choice.move);
  choice.objective = select(take, objective, choice.objective);
}

/// The best move, ties aside, and whether there could be any.
template <class R>
struct Leader {
  R least = R(kInfinity);
  R runner_up = R(kInfinity);  ///< the least objective of any other move
  R move = R(0);
};

template <class R>
WINDKEEL_STEP void consider(Leader<R>& leader, R move, R objective) {
  const R beaten = min(leader.runner_up, max(objective, leader.least));
  leader.runner_up = select(move == leader.move, leader.runner_up, beaten);
  leader.move = select(objective < leader.least, move, leader.move);
  leader.least = min(objective, leader.least);
}

/// Base for a future that offers only `levels` and `at`: every breakpoint in reach is then tried.
struct Unsearchable {
  WINDKEEL_STEP double offset() const { return 0; }
  WINDKEEL_STEP double scale() const { return 0; }
  template <class R>
  WINDKEEL_STEP R first_low(R /*gain*/) const {
    return R(0);
  }
  template <class R>
  WINDKEEL_STEP auto may_fall(R x, R /*gain*/) const {
    return x >= R(0);
  }
};

/// The objective is piecewise linear, so its minimum is at a level or at the end of a piece. This considers
/// each of those that could be the minimum. One more on either side can tie with it, if it is under a level
/// away; `Wide` adds those.
template <bool Wide, class Judge, class R, int Pieces, class Future>
WINDKEEL_STEP void try_breakpoints(Judge& judge, const StageCost<R, Pieces>& stage, const Future& future,
                                   double capacity, R stored, int pieces) {
  const R width = R(capacity / future.levels);
  const R per_width = R(capacity > 0 ? future.levels / capacity : 0);
  const R top(future.levels);
  const R room = R(capacity) - stored;
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) {
    if (p >= pieces) break;
    const R low = max(stage.move[p], -stored);
    const R high = min(stage.move[p + 1], room);
    const R base = select(low <= high, stage.base[p], R(kInfinity));
    const R first = clamp((stored + low) * per_width, R(0), top);
    const R last = clamp((stored + high) * per_width, R(0), top);
    const R gain = -stage.slope[p] * width;
    // No tie on this piece is wider than this.
    const R margin = R(kTie) * (R(1 + future.scale()) + abs(stage.base[p]) + abs(gain) * top);
    R x = clamp(future.first_low(gain - margin), first, last);
    if constexpr (Wide) x = max(first, from_index<R>(to_index(x)) - R(1));
    auto falling = x >= R(0);  // as of the last breakpoint
    R move = select(x <= first, low, select(x < last, x * width - stored, high));
    for (;;) {
      consider(judge, move, base + stage.slope[p] * move + future.at(x));
      const auto falls = future.may_fall(x, gain + margin);
      const auto more = (x < last) & (Wide ? falling : falls);
      if (!any(more)) break;
      falling = falling & falls;
      x = select(more, min(from_index<R>(to_index(x)) + R(1), last), x);
      move = select(more, select(x < last, x * width - stored, high), move);
    }
  }
}

/// The objective at the next breakpoint from `move` toward no move, or infinity if there is none. One that
/// differs from `move` only by rounding is passed over.
template <class R, int Pieces, class Future>
WINDKEEL_STEP R objective_nearer(const StageCost<R, Pieces>& stage, const Future& future, double capacity,
                                 R stored, R move, int pieces) {
  const R width = R(capacity / future.levels);
  const R per_width = R(capacity > 0 ? future.levels / capacity : 0);
  const R slack = R(16 * kEpsilon<R> * future.levels);  // in levels
  const auto charges = move > R(0);
  const R sign = select(charges, R(1), R(-1));
  const R x = (stored + move) * per_width + select(charges, -slack, R(1) + slack);
  const R limit = sign * move - slack * width;
  R size = positive_part(sign * (from_index<R>(to_index(positive_part(x))) * width - stored));
  WINDKEEL_UNROLL
  for (int p = 1; p < Pieces; ++p) {
    if (p < pieces) size = max(size, select(sign * stage.move[p] < limit, sign * stage.move[p], R(0)));
  }
  const R nearer = sign * size;
  R cost = stage.base[0] + stage.slope[0] * nearer;
  WINDKEEL_UNROLL
  for (int p = 1; p < Pieces; ++p) {
    if (p < pieces) cost = select(nearer > stage.move[p], stage.base[p] + stage.slope[p] * nearer, cost);
  }
  const R later = future.at(clamp((stored + nearer) * per_width, R(0), R(future.levels)));
  return select(limit > R(0), cost + later, R(kInfinity));
}

/// `future` is a ValueTable or has the same members; `stored` is after self-discharge.
template <class R, int Pieces, class Future>
WINDKEEL_STEP Choice<R> best_move(const StageCost<R, Pieces>& stage, const Future& future, double capacity,
                                  R stored, int pieces = Pieces) {
  Leader<R> leader;
  try_breakpoints<false>(leader, stage, future, capacity, stored, pieces);
  R rival = leader.runner_up;
  if constexpr (!std::is_base_of_v<Unsearchable, Future>) {
    rival = min(rival, objective_nearer(stage, future, capacity, stored, leader.move, pieces));
  }
  const R offset = R(future.offset());
  const auto tied = rival <= tie_limit(leader.least, offset);
  if (!any(tied)) return {leader.least, leader.least, leader.move};
  Choice<R> choice{leader.least, R(kInfinity), R(0), offset};
  try_breakpoints<true>(choice, stage, future, capacity, stored, pieces);
  return {leader.least, select(tied, choice.objective, leader.least), select(tied, choice.move, leader.move)};
}

template <class Future>
WINDKEEL_STEP Choice<double> best_move(const Stage& stage, const Future& future, double capacity,
                                       double stored) {
  return best_move<double, kMaxPieces>(stage, future, capacity, stored, stage.pieces);
}

}  // namespace windkeel
