#pragma once

#include "simulation/experiment.hpp"

namespace windkeel {

/// The cost of a step by (82) and (83) of Lu et al., from the value function of `osc` for each policy's
/// battery. It takes the training steps as independent. It is empty if there are none.
std::vector<double> estimate_step_costs(const History& history, std::span<const FittedPolicy> fitted);

}  // namespace windkeel
