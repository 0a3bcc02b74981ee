// Policies that are a formula. Each gives a move, which the caller cuts to what is feasible.
#pragma once

#include "step/decision.hpp"
#include "step/site.hpp"

namespace windkeel {

/// Cancel the difference between net generation and the commitment.
template <class R>
WINDKEEL_STEP R greedy_move(const Site& site, const Step<R>& seen) {
  return move_of(site.battery,
                 seen.net - min(seen.committed, R(site.caps_commitment ? site.export_limit : kInfinity)));
}

struct Lyapunov {
  double target = 0;  ///< stored energy
  double weight = 1;  ///< on cost
};

/// Minimise (stored - target) x move + weight x cost, which is least at a breakpoint.
template <class R, int Pieces>
WINDKEEL_STEP R lyapunov_move(const Lyapunov& rule, const StageCost<R, Pieces>& stage, double capacity,
                              R stored) {
  const R drift = (stored - R(rule.target)) * R(1 / rule.weight);
  Choice<R> choice;
  WINDKEEL_UNROLL
  for (int p = 0; p < Pieces; ++p) {
    const R low = max(stage.move[p], -stored);
    const R high = min(stage.move[p + 1], R(capacity) - stored);
    const R base = select(low <= high, stage.base[p], R(kInfinity));
    consider(choice, low, base + (stage.slope[p] + drift) * low);
    consider(choice, high, base + (stage.slope[p] + drift) * high);
  }
  return choice.move;
}

struct Threshold {
  double price = 0;  ///< of shortage
  double level = 0;  ///< stored energy
};

/// Store surplus; cover a shortage only above a price; at or below that price, charge up to a level.
template <class R>
WINDKEEL_STEP R threshold_move(const Threshold& rule, const Site& site, const Step<R>& seen, R stored) {
  const R greedy = greedy_move(site, seen);
  return select(seen.shortage > R(rule.price), greedy, max(greedy, positive_part(R(rule.level) - stored)));
}

}  // namespace windkeel
