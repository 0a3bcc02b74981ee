#pragma once

#include "model/dynamics.hpp"

namespace windkeel {

/// The feasible moves that end on a level or at a corner of the stage cost, from the highest down. The best
/// move under any value function on those levels is among them.
std::vector<double> moves_to_try(const Stage& stage, std::ptrdiff_t levels, double capacity, double stored);

/// A cost that is given at evenly spaced levels, at a share of the capacity.
double cost_at(std::span<const double> cost, double fullness);

/// The best move at every price of a step whose buy and sell prices are one, in rising order of price. The
/// step's own prices are not read. `future` is the cost of later steps at evenly spaced levels.
std::vector<Bid> bid_curve(const Site& site, Step<double> step, std::span<const double> future,
                           double stored);

}  // namespace windkeel
