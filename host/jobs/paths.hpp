// The Monte Carlo paths that the options ask for, from a history or from the user's own file.
#pragma once

#include "jobs/recipes.hpp"
#include "jobs/scenario_file.hpp"
#include "scenarios/path_source.hpp"

namespace windkeel {

/// Paths that are made from the history, with a note of what they are. A site gives its `columns`, and can
/// then have any model. Other problems have only the bootstrap.
PathSource history_paths(const Options& options, const History& history,
                         const SiteColumns* columns = nullptr);

/// The paths of --scenario-file, whose first steps are at the time of the history's row `first_row`. The
/// recipes give the same columns as the history has.
PathSource file_paths(const Options& options, const ScenarioFile& file, const Recipes& usual,
                      const History& history, std::size_t first_row, const SiteColumns* columns = nullptr);

}  // namespace windkeel
