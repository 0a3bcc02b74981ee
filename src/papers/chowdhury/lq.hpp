// The linear-quadratic stand-in for the market (Chowdhury et al., IV-A): a lossless battery, mean prices, and
// parabolas in place of the real-time cost and the limits on stored energy.
#pragma once

#include "papers/chowdhury/market.hpp"

namespace windkeel::market {

/// A state is the stored energy, the lead + block - 1 contracts due from now on, the number 1, and the wind.
struct Regulator {
  /// For each phase, a row of weights on the state for the next level, and one for each contract offered.
  std::vector<std::vector<double>> gains;
  /// The cost-to-go at phase 0, as a quadratic form in the state. It is infinite without a discount.
  std::vector<double> cost;
};

/// Iterates the periodic Riccati recursion from the identity.
Regulator solve_regulator(const Market& market);

std::vector<double> regulator_state(const State& state, double wind);

/// The next level and the contracts to offer, unclipped.
std::vector<double> regulator_action(const Regulator& regulator, std::int64_t clock, const State& state,
                                     double wind);

}  // namespace windkeel::market
