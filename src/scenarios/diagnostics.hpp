// How a site's paths compare with its history.
#pragma once

#include "scenarios/path_source.hpp"

namespace windkeel {

/// The spread, tails, autocorrelation and cross-correlation of each billed series, on the complete rows, by
/// names such as actual_p99_mw. A site with a commitment also has the series `error`, which is its net
/// generation less that. With `period`, the rows are paths of that many steps, end to end. A statistic that
/// has no meaning, such as a constant's correlation, is left out.
Metrics scenario_diagnostics(const Frame& rows, std::size_t period = 0);

/// The same statistics for the first paths, of which it takes as many as make some 100,000 steps.
Metrics scenario_diagnostics(const PathSource& source);

}  // namespace windkeel
