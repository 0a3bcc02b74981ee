#pragma once

#include "jobs/scores.hpp"
#include "options/options.hpp"

namespace windkeel {

/// Scores every policy on every path, as `windkeel run` does. `options` has the problem's defaults. With
/// `details`, the scores have the arrays for a results file.
Scores score_run(const Options& options, const Machine& machine, bool details);

}  // namespace windkeel
