// The Monte Carlo paths that the options ask for.
#pragma once

#include "backend/backend.hpp"
#include "jobs/commitment/site.hpp"
#include "jobs/scores.hpp"

namespace windkeel {

struct Futures {
  PathBatch batch;                    ///< all the paths
  std::int64_t start = 0;             ///< the time of each path's first step
  std::shared_ptr<const void> owner;  ///< of what the paths point to
  std::vector<std::string> notes;
  History reference;  ///< what to compare the paths with: the steps that --paths-from names, with no stress
  mutable std::map<std::string, Metrics> likeness = {};  ///< made once, for all the cells of a sweep
};

Futures futures_of(const Options& options, const Site& site);

/// Adds the figures "history" and "scenarios": the same statistics of the reference and of the first paths.
void compare_with_history(Scores& scores, const Futures& futures);

}  // namespace windkeel
