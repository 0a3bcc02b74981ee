#pragma once

#include "model/dynamics.hpp"

namespace windkeel {

/// The best move at every price of a step whose buy and sell prices are one, in rising order of price. The
/// step's own prices are not read. `future` is the cost of later steps at evenly spaced levels.
std::vector<Bid> bid_curve(const Site& site, Step<double> step, std::span<const double> future,
                           double stored);

}  // namespace windkeel
