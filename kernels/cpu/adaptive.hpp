// The vector kernels of `adaptive`.
#pragma once

#include "cpu/isa.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel {

/// Rows of `add_cross_products` that one call writes.
inline constexpr int kCrossRows = 8;

/// Adds rows [first, first + kCrossRows) of X'X, from column `first` on, to `products`. X is count x width
/// and `products` is width x width, with `width` a multiple of 8. Each sum runs in the order of X's rows.
template <Isa>
void add_cross_products(double* products, const double* x, std::int64_t count, int width, int first);

/// Writes the samples of one episode. Lanes run over steps for the features, and over levels for the rest.
template <Isa>
void run_episode(double* samples, const adaptive::ValueModel& model, const adaptive::Episodes& episodes,
                 int episode);

/// Lanes run over paths.
template <Isa>
void roll_out_frozen(Outcome* outcomes, const adaptive::Frozen& frozen, const Paths& paths,
                     std::int64_t first, int count);

}  // namespace windkeel
