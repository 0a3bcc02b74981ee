// The exact dynamic programme over storage level x independent Markov chains. Backward through the periods:
//
//     expected(t, y, level) = E[value(t + 1, y', level) | y]      one chain at a time
//     value(t, y, level)    = the problem's backup of the row expected(t, y, .)
//
// The joint transition is a Kronecker product, so a state costs the sum of the chains' sizes, not their
// product. A joint state y counts the last chain fastest, and has a row of `width_of` numbers.
#pragma once

#include <vector>

#include "step/lanes.hpp"

namespace windkeel::consumer {
struct Backup;
}

namespace windkeel::portfolio {
struct Backup;
}

namespace windkeel::chains {

inline constexpr int kMaxChains = 3;
/// Numbers after the last row of a table, which `lookup` may read.
inline constexpr int kSlack = 32;

struct Chain {
  int states = 1;
  int matrices = 1;  ///< the move from period t to t + 1 follows matrix t % matrices
  /// matrices x states x states, from the row to the column. A chain with one state needs none.
  const double* transitions = nullptr;
};

struct Programme {
  int periods = 1;
  int levels = 1;  ///< points of the storage mesh, in any order that the backup likes
  Chain chains[kMaxChains];
  /// Whether period 0 follows the last for ever. Otherwise the value after the last period is 0.
  bool cyclic = false;
  double discount = 1;       ///< that the backup applies in a period; below 1 if cyclic
  double tolerance = 1e-11;  ///< on the error of a cyclic value, relative to its greatest magnitude
  int max_sweeps = 2000;
  /// One backup is set. step/chains_backups.hpp says what a backup is.
  const consumer::Backup* consumer = nullptr;
  const portfolio::Backup* portfolio = nullptr;
};

struct Solution {
  std::vector<double> value;     ///< of period 0: states x width
  std::vector<double> expected;  ///< periods x states x width, then kSlack; not discounted
  int sweeps = 0;
  double residual = 0;  ///< a bound on the error of `value`
  bool converged = false;
};

/// Rows are whole vectors. The numbers beyond the last level repeat it.
WINDKEEL_STEP int width_of(int levels) { return (levels + 7) / 8 * 8; }

/// The joint states of the chains from `first` on.
WINDKEEL_STEP int states_of(const Programme& programme, int first = 0) {
  int states = 1;
  for (int c = first; c < kMaxChains; ++c) states *= programme.chains[c].states;
  return states;
}

/// The numbers of one period.
WINDKEEL_STEP std::ptrdiff_t layer_size(const Programme& programme) {
  return std::ptrdiff_t{states_of(programme)} * width_of(programme.levels);
}

WINDKEEL_STEP const double* matrix_of(const Chain& chain, int period) {
  return chain.transitions + std::ptrdiff_t{period % chain.matrices} * chain.states * chain.states;
}

/// How a sweep of a cyclic programme changed period 0.
struct Change {
  double least;
  double most;
  double scale;  ///< the greatest magnitude of the new value
};

/// MacQueen's bounds: the fixed point is above the new value by `gain` times something from the least change
/// to the most. Moving to the middle removes the error that is common to all states, which is the slowest.
WINDKEEL_STEP double shift_of(const Change& change, double gain) {
  return gain * (change.least + change.most) / 2;
}

inline double gain_of(const Programme& programme) {
  const double cycle = std::pow(programme.discount, programme.periods);
  return cycle / (1 - cycle);
}

/// The iteration of both back ends. `sweep()` goes back through all periods, and `shift(gain)` then adds
/// `shift_of` to period 0 and gives the Change.
template <class Sweep, class Shift>
void iterate(const Programme& programme, Solution& solution, Sweep sweep, Shift shift) {
  solution.sweeps = 0;
  solution.residual = 0;
  do {
    sweep();
    ++solution.sweeps;
    solution.converged = !programme.cyclic;
    if (!programme.cyclic) return;
    const double gain = gain_of(programme);
    const Change change = shift(gain);
    const double moved = max(change.most, -change.least);  // the shift too: `expected` has not had it
    solution.residual = gain * moved;
    solution.converged = solution.residual <= programme.tolerance * change.scale ||
                         moved <= 16 * DBL_EPSILON * change.scale;  // rounding allows no better
  } while (!solution.converged && is_number(solution.residual) && solution.sweeps < programme.max_sweeps);
}

}  // namespace windkeel::chains
