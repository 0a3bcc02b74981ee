// Summaries of a series on a regular grid, in which a gap is NaN.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/sums.hpp"

namespace windkeel {

/// The root mean square of the known values, or 1 if that is 0 or unknown: a safe number to divide by.
double typical_size(std::span<const double> values);

/// Splits `steps` into at most `count` blocks that grow geometrically from one step. Block i is
/// [edges[i], edges[i + 1]).
std::vector<std::ptrdiff_t> growing_edges(std::ptrdiff_t steps, int count);

/// A value as a network's input: 0 for a gap, and bounded, so that one wild reading cannot swamp the rest.
float as_input(double value);

}  // namespace windkeel
