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

/// Writes the samples of one episode. `room` has steps x kSampleWidth numbers.
template <Isa>
void run_episode(float* samples, float* room, const adaptive::ValueModel& model,
                 const adaptive::Episodes& episodes, int episode);

template <Isa>
void advance_one(adaptive::StepRoom& room, float* state, const adaptive::Model& model,
                 const adaptive::Present& now, adaptive::Depth depth);

/// `state` and `table` are room for those of one path.
template <Isa>
Outcome roll_out_path(float* state, double* table, const adaptive::Rollouts& rollouts, std::int64_t path);

}  // namespace windkeel
