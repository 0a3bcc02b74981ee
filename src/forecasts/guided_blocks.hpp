// Mixing the user's forecasts into those that `mpc` makes for the blocks of its window. Block i starts
// edges[i] steps after the next step.
#pragma once

#include <functional>

#include "forecasts/user_forecasts.hpp"

namespace windkeel {

/// The mean guide of each block. It is empty if the user has no forecasts.
std::vector<Guide> guides_of_blocks(const UserForecasts& forecasts, const Observation& now,
                                    std::span<const std::ptrdiff_t> edges);

/// `guides_of_blocks` at each row of a frame.
std::vector<std::vector<Guide>> training_guides(const UserForecasts& forecasts, const Frame& frame,
                                                std::span<const std::ptrdiff_t> edges);

/// For each block and each part of a guide, the share of the way from the policy's own forecast to the guide
/// that would have had the least squared error. `own(t)` gives the policy's blocks at a training step.
std::vector<double> fit_trust(const Steps& training, std::span<const std::vector<Guide>> guides,
                              std::span<const std::ptrdiff_t> edges,
                              const std::function<std::vector<Step<double>>(std::size_t)>& own);

/// Moves each block toward its guide, by the share that `fit_trust` found. No net generation goes below
/// `min_net`.
void follow_guides(std::span<Step<double>> blocks, std::span<const Guide> guides,
                   std::span<const double> trust, double min_net);

}  // namespace windkeel
