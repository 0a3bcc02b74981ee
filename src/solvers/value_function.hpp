// Fitting a value function to samples, with the checks and defaults that every user of the back end's solver
// needs.
#pragma once

#include <optional>

#include "backend/backend.hpp"
#include "core/monitor.hpp"

namespace windkeel {

/// The grid for a battery: `levels` if given, with a warning if a step's largest move spans too few of them;
/// otherwise `usual`, or as many more as make it span four. Self-discharge implies interpolation.
Grid grid_for(const Battery& battery, std::optional<int> levels, int usual, bool interpolated,
              const Monitor& monitor);

/// Backend::fit_values, for problems that may have no capacity. Refuses sizes that do not fit in memory,
/// and throws if a fit does not converge.
std::vector<ValueFit> solve_values(Backend& backend, std::span<const ValueProblem> problems, int threads,
                                   const FitSettings& settings = {});

}  // namespace windkeel
