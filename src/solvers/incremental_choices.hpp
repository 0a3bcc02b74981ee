// The best target from every level for one sample, and how far the value function F may drift before one of
// those targets changes. Below, f is discount x F, a rise is the change in f from one level to the next, and
// a gain is what the sample's stage cost falls by over one level.
//
// Where cost + f has its local minima depends only on whether each rise of f is below each gain of the
// sample. So the choices stand until a rise crosses a gain, or one local minimum overtakes another.
#pragma once

#include <span>
#include <vector>

#include "step/backup.hpp"

namespace windkeel::incremental {

/// A breakpoint of a stage cost, in levels. Beyond it, each level more saves `gain`.
struct Knot {
  double move;
  double cost;
  double gain;
};

/// For level-to-level moves the knots are whole numbers, with one more piece across each kink. The least
/// over real moves is then at a level, so one search serves both backups.
std::vector<Knot> knots_of(const Stage& stage, const Grid& grid);

/// Where a move ends: on a level, or, written as -1 - n, wherever the move of knot n leads.
using Aim = std::int16_t;

struct Landing {
  double target;
  double cost;
};

Landing landing_of(std::span<const Knot> knots, double from, Aim aim);

class Chooser {
 public:
  explicit Chooser(const Grid& grid);

  /// Where each level stands after self-discharge.
  double from(int level) const { return from_[level]; }

  /// f(j + 1) - f(j), for f = discount x F.
  const std::vector<double>& rises() const { return rises_; }
  void set_rises(std::span<const double> rises);

  /// Fills `aims` for every level. Returns the margin: until a rise crosses a gain, the aims stay the same
  /// while no rise has changed by this much. It is infinite if no level has two local minima.
  double choose(std::span<const Knot> knots, std::span<Aim> aims);

 private:
  /// The local minima of f(x) - gain x for one piece, as a range of `lows_`.
  struct Lows {
    std::size_t next;
    std::size_t end;
  };

  void find_lows(std::span<const Knot> knots);
  void find_minima(std::span<const Knot> knots, double start);
  Aim least_minimum(std::span<const Knot> knots, double start, double& margin) const;

  int levels_;
  std::vector<double> from_;
  std::vector<double> rises_;    ///< and 0 at M
  std::vector<double> heights_;  ///< f(j) - f(0)
  double least_rise_ = 0;
  double max_rise_ = 0;
  // Scratch:
  std::vector<int> lows_;
  std::vector<Lows> piece_lows_;
  std::vector<Aim> minima_;
};

}  // namespace windkeel::incremental
