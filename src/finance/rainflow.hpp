// Counting a battery's cycles by their depth.
#pragma once

#include <span>

namespace windkeel::sizing {

/// Finds the cycles of a series of charge levels, as shares of the capacity, by the rainflow method of ASTM
/// E1049. Gives the sum of depth^exponent over them, in which a half cycle counts half. By Miner's rule,
/// that many full cycles would do the same damage.
double equivalent_full_cycles(std::span<const double> levels, double exponent);

}  // namespace windkeel::sizing
