// The consumer's paths on the host: written out, followed step by step, and solved with perfect foresight.
#pragma once

#include <span>
#include <vector>

#include "simulation/backtest.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::consumer {

using Path = std::vector<ConsumerStep<double>>;

inline bool is_gap(const ConsumerStep<double>& step) {
  return !is_number(step.value[kDemand] + step.value[kSolar] + step.value[kPrice]);
}

/// The path that the kernels draw for this number.
Path draw_path(const Batch& batch, std::int64_t number);

/// Writes one of `batch.count` paths into the memory that `batch.given` will point to.
void place_path(const Batch& batch, std::int64_t index, const Path& path, std::span<double> given);

/// The batch's rule on one path, to the same bits as the kernels. `phases` are those of the steps, for a path
/// on which the clocks change.
PathTotals<double> follow_rule(const Batch& batch, const Path& path, Trace* trace = nullptr,
                               std::span<const int> phases = {});

/// The least cost of useful moves, knowing the whole path. The batch's rule is not used.
PathTotals<double> follow_foresight(const Batch& batch, const Path& path, Trace* trace = nullptr);

}  // namespace windkeel::consumer
