// A step of a cyclic Markov chain, for any problem. src/scenarios/cyclic_chain.hpp fits one.
#pragma once

#include "step/lanes.hpp"

namespace windkeel {

/// A series is offset(phase) + span(phase) W, where W follows a chain on 0, 1 / (states - 1), ..., 1. This is
/// a view of the tables of a ChainTables. A state is a whole number held in an R.
struct ChainView {
  int states = 2;
  int phases = 1;
  const double* offset = nullptr;
  const double* span = nullptr;
  /// Running sums of each row of the transition matrix, then of the first step's probabilities.
  const double* cumulative = nullptr;
};

/// The length of `cumulative`, with the 32 entries that `lookup` may read.
WINDKEEL_STEP int cumulative_size(int states) { return max((states + 1) * states, 32); }

/// The first state whose cumulative probability exceeds the uniform `u`. Before a path's first step, the
/// state is `chain.states`.
template <class R>
WINDKEEL_STEP R next_chain_state(const ChainView& chain, R state, R u) {
  const R row = state * R(chain.states);
  R at = row;
  for (int left = chain.states; left > 1; left -= left / 2) {
    const int half = left / 2;
    const R below = lookup(chain.cumulative, cumulative_size(chain.states), to_index(at + R(half - 1)));
    at = select(below <= u, at + R(half), at);
  }
  return at - row;
}

template <class R>
WINDKEEL_STEP R chain_value(const ChainView& chain, int phase, R state) {
  return R(chain.offset[phase]) + R(chain.span[phase]) * (state / R(chain.states - 1));
}

}  // namespace windkeel
