// The paths that the market's policies are scored on.
#pragma once

#include "jobs/market/site.hpp"
#include "jobs/path_set.hpp"

namespace windkeel::market {

/// The user's own, draws from a stated process, a bootstrap of the history, or its steps after training; all
/// as billed. They refer to `process`, which must outlive them. May add a note to the history.
PathSet<MarketStep<double>> paths_of(const Options& options, MarketHistory& history,
                                     const MarketProcess& process);

}  // namespace windkeel::market
