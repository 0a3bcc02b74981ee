// Reasons to doubt that a battery will do as well as it is scored. Each is a clause that a customer can read,
// and then any advice on flags in brackets, which a report leaves out.
#pragma once

#include "problems/problem.hpp"

namespace windkeel {

/// Warns of seasons that the training or the paths lack, and of an imbalance price that is seen too early.
/// Gives the warnings too. `context.policies` are those that will be fitted.
std::vector<std::string> warn_of_doubts(const Context& context);

}  // namespace windkeel
