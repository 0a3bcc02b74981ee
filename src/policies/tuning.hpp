// What the baselines share: each draws candidate settings at random, and keeps the one that costs least on
// the training steps.
#pragma once

#include "neural/draws.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

/// What one more unit of stored energy is worth, falling in a line from an empty battery to a full one.
struct LinearWorth {
  double empty = 0;
  double fall = 0;  ///< positive
};

/// Draws a candidate at random, in multiples of a price level.
LinearWorth draw_worth(Draws& draws);

/// What a two-part settlement adds to the level of the steps' own prices.
double fixed_prices(const Site& site);

/// Every candidate starts the training steps half full.
Outcome start_of_training(const Site& site);

/// The place of the first outcome with the least cost.
std::size_t cheapest(std::span<const Outcome> outcomes);

/// Rolls all the candidates out as one batch, on the back end. Returns the place of the best.
std::size_t cheapest_rule(const Setup& setup, const Steps& training, std::span<const Rule> candidates);

/// Each training step, with the latest prices that a policy would have seen in it.
std::vector<PathStep<double>> as_seen(const Steps& training, const Lags& lags);

/// Adds one training step to a candidate's outcome, with the move that `decide(stored)` wants.
void try_step(Outcome& outcome, const Site& site, const PathStep<double>& step,
              const std::function<double(double stored)>& decide);

}  // namespace windkeel
