// Deterministic plans on expected values: the cost-to-go of ora, and the cycle that uce, tba and noa follow.
// Both are linear programmes of Kwon et al., solved exactly by merging water values. Like those they have no
// negative price, and take an expected one for 0.
#pragma once

#include "papers/kwon/model.hpp"

namespace windkeel::consumer {

/// The least cost of a day from each joint state of `phase`, if every series follows its expectation.
/// Kwon et al. call it J. It is laid out as a layer of step/chains.hpp.
std::vector<double> day_ahead_costs(const Model& model, const Battery& battery, const Mesh& mesh, int phase);

struct CyclePlan {
  double cost = 0;             ///< of the cycle, each day discounted from its own start
  std::vector<double> levels;  ///< at the start of each phase
};

/// The cheapest cycle on unconditional means that ends at its first level. Of many, the one with the lowest
/// levels.
CyclePlan plan_cycle(const Model& model, const Battery& battery, double discount);

}  // namespace windkeel::consumer
