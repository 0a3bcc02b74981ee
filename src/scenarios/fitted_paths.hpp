// A site's paths in the form that the kernels draw them from.
#pragma once

#include <memory>

#include "model/steps.hpp"
#include "step/paths.hpp"

namespace windkeel {

/// Paths, and what they point to. The caller sets their `steps`, `seed` and `price_delay`.
struct OwnedPaths {
  Paths paths;
  std::shared_ptr<const void> owner;
};

/// Every path starts at the time of day of the history's first row. These refuse less than a day of steps.
OwnedPaths autoregressive_paths(const Steps& history);
OwnedPaths markov_paths(const Steps& history, int states);

/// A bootstrap of the history, as `make_bootstrap` describes.
OwnedPaths resampled_paths(Steps history, int block_days);

/// Paths that lie end to end in `rows`.
OwnedPaths given_paths(Steps rows);

/// Draws one path, and returns its steps.
Steps write_out(const Paths& paths, std::int64_t path, std::int64_t start, std::int64_t step);

}  // namespace windkeel
