#pragma once

#include "problems/problem.hpp"

namespace windkeel {

/// What `windkeel fit` says of a site's value function, if the policy has one, and of how far it may be off.
FitSummary value_summary(const History& history, const FittedPolicy& fitted);

}  // namespace windkeel
