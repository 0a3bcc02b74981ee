// The vector kernels of `adaptive`.
#pragma once

#include "cpu/isa.hpp"
#include "step/adaptive_episode.hpp"
#include "step/adaptive_rollout.hpp"

namespace windkeel {

/// Adds X'X to the upper triangle of `products`, and to a little of the lower one. X is count x width and
/// `products` is width x width, with `width` a multiple of 32. Each sum runs in the order of X's rows.
template <Isa>
void add_cross_products(double* products, const float* x, std::int64_t count, int width);

template <Isa>
void run_episode(const adaptive::ValueModel& model, const adaptive::Episodes& episodes,
                 const adaptive::Episode& episode);

template <Isa>
void advance_one(adaptive::Appraisal& appraisal, float* state, const adaptive::Model& model,
                 const adaptive::Present& now, adaptive::Depth depth);

/// The paths that `roll_out_group` follows side by side.
constexpr int group_size(Isa isa) { return isa == Isa::avx512 ? 16 : isa == Isa::avx2 ? 8 : 1; }

/// Writes the outcomes of a group of paths from number `first` on. The state must be aligned as a vector.
template <Isa>
void roll_out_group(Outcome* outcomes, adaptive::GroupMemory memory, const adaptive::Rollouts& rollouts,
                    const adaptive::Player& player, adaptive::Ring ring, std::int64_t first);

}  // namespace windkeel
