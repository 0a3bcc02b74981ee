#pragma once

#include "runs/run.hpp"

namespace windkeel {

/// Warns if scoring `smpc` will take long. It solves a whole window at every step, and in the market that
/// window has more steps when they are shorter.
void warn_of_long_wait(const Run& run);

}  // namespace windkeel
