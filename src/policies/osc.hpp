#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// The discount of Lu et al. Their policy takes steps as independent, so looking further ahead can do harm.
inline constexpr double kOscDiscount = 0.6;
inline constexpr int kOscLevels = 100;

/// The grid and discount that `osc` and `sosc` use for a setup. Warns of too few levels.
ValueProblem osc_problem(const Setup& setup, std::span<const Stage> samples);

/// The value function of each setup for all times of day, from as few calls to the back end as memory allows.
/// `training` has a complete step.
std::vector<ValueFit> fit_osc_values(std::span<const Setup> setups, const Steps& training);

}  // namespace windkeel
