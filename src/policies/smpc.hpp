#pragma once

#include "simulation/policy.hpp"

namespace windkeel::smpc {

inline constexpr int kScenarios = 40;
inline constexpr int kLookahead = 48;  ///< with the present step
/// This many levels come within 0.5% of the exact objective, and their 256 points fill whole vectors and
/// warps.
inline constexpr int kLevels = 255;

/// A guess at the CPU time of one decision.
double decision_seconds(const Setup& setup);

}  // namespace windkeel::smpc
