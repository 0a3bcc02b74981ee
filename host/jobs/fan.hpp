// How stored energy spreads over Monte Carlo paths as they go on.
#pragma once

#include <functional>
#include <span>

#include "core/monitor.hpp"
#include "jobs/scores.hpp"

namespace windkeel {

/// `soc_quantiles` and its coordinates, from `soc` over policy, traced_path and step. There are none if too
/// few paths were traced.
std::vector<Variable> fan_of(const Dataset& traces);

/// Those quantiles for the first paths of `scores`, whose arrays `trace` gives. There are none if they are
/// too few or too long.
std::vector<Variable> trace_fan(
    const Scores& scores, const std::function<std::vector<Variable>(std::span<const std::int64_t>)>& trace,
    const Monitor& monitor);

}  // namespace windkeel
