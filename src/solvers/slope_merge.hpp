// The usual step of perfect foresight, done quickly. The method is that of foresight.cpp, which has the
// general step.
#pragma once

#include <vector>

#include "step/stage_cost.hpp"

namespace windkeel {

/// What to do with a stored energy up to `to`: move toward `level`, by a move between `lowest` and `highest`.
struct Action {
  double to;
  double level;
  double lowest;
  double highest;
};

/// The right end of a segment of a continuous function, with the value there.
struct Knot {
  double to;
  double value;
  double slope;
};

/// A continuous cost-to-go V from 0 to the capacity, with room to work in.
class SlopeMerge {
 public:
  /// A segment shorter than this share of the capacity is rounding error.
  static constexpr double kSliver = 1e-13;

  const Knot* begin() const { return knots_.data() + first_; }
  const Knot* end() const { return knots_.data() + end_; }
  /// Makes V `count` knots long, for the caller to fill in.
  Knot* reset(std::size_t count);

  /// Sets V(s) to the least cost(move) + V(s + move), less what it adds to `offset`, and appends the actions.
  /// It returns false and changes nothing unless the cost has at most one concave kink, and each of its
  /// slopes splits V into a part that is no steeper and a part that is no flatter. V need not be convex for
  /// that.
  bool step_back(const Stage& stage, double preferred_move, std::vector<Action>& actions, double& offset);

 private:
  std::vector<Knot> knots_;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
  std::vector<Knot> next_;
  std::vector<Knot> parts_;
};

}  // namespace windkeel
