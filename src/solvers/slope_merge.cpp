#include "solvers/slope_merge.hpp"

#include <algorithm>
#include <cmath>

namespace windkeel {
namespace {

/// Appends knots, and joins those of one slope.
struct Writer {
  Knot* end;
  double slope = kMissing;

  void add(const Knot& knot) {
    end -= knot.slope == slope ? 1 : 0;
    slope = knot.slope;
    *end++ = knot;
  }
};

/// A stage cost, and where each of its pieces belongs among the knots of V.
struct Merge {
  const Stage& stage;
  const Knot* begin;
  const Knot* end;
  double height;  ///< is taken from all values
  const Knot* splits[kMaxPieces];
  double levels[kMaxPieces];  ///< the stored energies at the splits

  /// Of equal places it takes the one that stays nearest to the preferred move.
  bool find_splits(double preferred_move) {
    for (int piece = 0; piece < stage.pieces; ++piece) {
      const double slope = -stage.slope[piece];
      const Knot* const steeper =
          std::find_if(begin, end, [&](const Knot& knot) { return knot.slope > slope; });
      const Knot* flatter = end;  // just after the last that is
      while (flatter != begin && flatter[-1].slope >= slope) --flatter;
      if (flatter > steeper) return false;
      splits[piece] = stage.move[piece + 1] > preferred_move ? flatter : steeper;
      levels[piece] = splits[piece] == begin ? 0 : splits[piece][-1].to;
    }
    return true;
  }

  /// Writes the merge of V with the convex pieces [low, high). It leaves out the stretches that rest on a
  /// concave kink.
  Writer write(Knot* to, int low, int high) const {
    Writer out{to};
    const auto stay = [&](const Knot* v, const Knot* until, double move, double cost) {
      for (; v < until; ++v) out.add({v->to - move, v->value + cost, v->slope});
    };
    const auto cost_at = [&](int piece, int corner) {
      return stage.base[piece] + stage.slope[piece] * stage.move[corner] - height;
    };
    if (high == stage.pieces) stay(begin, splits[high - 1], stage.move[high], cost_at(high - 1, high));
    for (int piece = high - 1; piece >= low; --piece) {
      const Knot* const v = splits[piece];
      const double move = stage.move[piece];
      const double cost = cost_at(piece, piece);
      out.add({levels[piece] - move, (v == begin ? v->value - v->slope * v->to : v[-1].value) + cost,
               -stage.slope[piece]});
      stay(v, piece > low ? splits[piece - 1] : piece == 0 ? end : v, move, cost);
    }
    return out;
  }

  /// For stored energies up to `to`.
  void add_actions(std::vector<Action>& actions, int low, int high, double to) const {
    for (int piece = high - 1; piece >= low; --piece) {
      Action& action = actions.emplace_back();
      action.to = piece > low ? std::min(to, levels[piece] - stage.move[piece]) : to;
      action.level = levels[piece];
      action.lowest = stage.move[piece];
      action.highest = stage.move[piece + 1];
    }
  }
};

/// Appends the lesser of two functions from `x` to the end of the first, [upper, upper_end), and returns the
/// second's next knot. The first is taken to be the lesser at `x`, and the second at the end. It calls
/// `turn(at, upper_was_less)` wherever they change places.
template <class Turn>
const Knot* add_lesser(Writer& out, double x, const Knot* upper, const Knot* upper_end, const Knot* lower,
                       const Knot* lower_end, double sliver, const Turn& turn) {
  const Knot* less = upper;
  const Knot* more = lower;
  const Knot* less_end = upper_end;
  const Knot* more_end = lower_end;
  double done = -kInfinity;  // the last knot written
  while (less != less_end && more != more_end) {
    const double to = std::min(less->to, more->to);
    const double value = less->value - less->slope * (less->to - to);
    const double margin = more->value - more->slope * (more->to - to) - value;
    if (margin < -8 * DBL_EPSILON * std::abs(value) && more->slope < less->slope) {
      const double crossing = std::max(x, to - margin / (more->slope - less->slope));
      if (crossing - done > sliver) out.add({crossing, value - less->slope * (to - crossing), less->slope});
      done = x = crossing;
      turn(crossing, less_end == upper_end);
      std::swap(less, more);
      std::swap(less_end, more_end);
      continue;
    }
    // A knot of the greater function is written too, and then joined to the next one.
    if (to - done > sliver) {
      out.add({to, value, less->slope});
      done = to;
    }
    x = to;
    less += less->to <= to ? 1 : 0;
    more += more->to <= to ? 1 : 0;
  }
  if (less_end != upper_end) return less;
  turn(x, true);
  return more;
}

}  // namespace

Knot* SlopeMerge::reset(std::size_t count) {
  if (knots_.size() < count) knots_.resize(count);
  first_ = 0;
  end_ = count;
  return knots_.data();
}

bool SlopeMerge::step_back(const Stage& stage, double preferred_move, std::vector<Action>& actions,
                           double& offset) {
  int kink = 0;
  for (int piece = 1; piece < stage.pieces; ++piece) {
    if (stage.slope[piece - 1] <= stage.slope[piece]) continue;
    if (kink > 0) return false;
    kink = piece;
  }
  Merge merge{stage, begin(), end(), begin()->value + stage.base[0]};
  if (!merge.find_splits(preferred_move)) return false;
  offset += merge.height;
  const double capacity = end()[-1].to;
  const double sliver = kSliver * capacity;
  const std::size_t most = end_ - first_ + kMaxPieces;
  if (next_.size() < 4 * most) next_.resize(8 * most);
  if (parts_.size() < 2 * most) parts_.resize(4 * most);

  Writer out = merge.write(next_.data(), kink, stage.pieces);
  if (kink > 0) {
    // The moves below the kink come to compete with those above it at `from`.
    const double from = merge.levels[kink - 1] - stage.move[kink];
    Knot* overlap = out.end;
    while (overlap != next_.data() && overlap[-1].to > from) --overlap;
    Knot* const lower = std::copy(overlap, out.end, parts_.data());
    const Knot* const lower_end = merge.write(lower, 0, kink).end;
    out = {overlap, overlap == next_.data() ? kMissing : overlap[-1].slope};
    const auto turn = [&](double at, bool upper) {
      merge.add_actions(actions, upper ? kink : 0, upper ? stage.pieces : kink, at);
    };
    const Knot* rest = add_lesser(out, from, parts_.data(), lower, lower, lower_end, sliver, turn);
    for (; rest != lower_end; ++rest) out.add(*rest);
  }
  merge.add_actions(actions, 0, kink > 0 ? kink : stage.pieces, kInfinity);

  Knot* first = next_.data();
  Knot* last = out.end - 1;
  while (first != last && first->to <= sliver) ++first;
  while (last != first && last[-1].to >= capacity - sliver) --last;
  *last = {capacity, last->value - last->slope * (last->to - capacity), last->slope};
  first_ = first - next_.data();
  end_ = last + 1 - next_.data();
  std::swap(knots_, next_);
  return true;
}

}  // namespace windkeel
