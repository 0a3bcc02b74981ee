#pragma once

#include "step/lanes.hpp"

namespace windkeel {

/// The chance that a standard normal is below `score`. The C library's erfc and CUDA's may differ in their
/// last bits.
WINDKEEL_STEP double normal_cdf(double score) { return erfc(-score / 1.4142135623730951) / 2; }

}  // namespace windkeel
