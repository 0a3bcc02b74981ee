// Exact perfect foresight for any stage costs, convex or not, with no general solver.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "step/stage_cost.hpp"

namespace windkeel {

struct ForesightStep {
  Stage stage;
  Store store;  ///< may change from step to step, as a battery fades
  /// The step's own charge band. A store that is outside it may stay, but may not move further out.
  double low = 0;
  double high = kInfinity;
  double preferred_move = 0;  ///< a breakpoint of the stage; of equally good moves, the nearest is taken
};

struct Schedule {
  double cost = 0;  ///< with the terminal cost
  std::vector<double> moves;
  /// The cost is at most this far above the least possible. It is 0, rounding aside, unless the cost-to-go
  /// grew past `max_pieces` and had to be thinned.
  double error_bound = 0;
};

/// The cheapest moves from `initial` over steps 0..steps - 1. `terminal` is the cost of what is left, on
/// evenly spaced levels from empty to full (at least two), or empty for none.
Schedule solve_foresight(std::size_t steps, const std::function<ForesightStep(std::size_t)>& step_at,
                         double initial, std::span<const double> terminal = {},
                         std::size_t max_pieces = 4096);

}  // namespace windkeel
