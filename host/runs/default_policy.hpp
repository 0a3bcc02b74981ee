// The commitment and consumer problems default to the published policies `osc` and `mdp`, although `adaptive`
// usually saves more. `size` takes `adaptive` in its place, and `fit` says that it is there.
#pragma once

#include "options/options.hpp"

namespace windkeel {

/// Makes `adaptive` the default, unless the options tune the published policy. Call it before the problem's
/// own defaults are set.
void prefer_adaptive(Options& options);

/// A sentence that recommends `adaptive` if the published policy is used by default; otherwise empty.
std::string default_policy_note(const Options& options);

}  // namespace windkeel
