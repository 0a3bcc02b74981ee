// Every policy of every problem.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// The policies that serve a problem, in the order that they are listed to users.
std::vector<const PolicySpec*> policies_for(ProblemKind problem);

/// The problem's policy with this name or alias. Refuses an unknown name.
const PolicySpec& find_policy_spec(ProblemKind problem, std::string_view name);

}  // namespace windkeel
