// Rollouts on one group of paths, with vector lanes over the paths.
#pragma once

#include "backend/backend.hpp"
#include "cpu/guide.hpp"
#include "cpu/isa.hpp"

namespace windkeel {

/// The rollouts that share one drawing of the paths. Their totals live on the stack.
inline constexpr int kMaxRollouts = 32;

/// One phase of a value rule.
template <class T>
struct GuidedTable {
  ValueTable<T> table;
  Guide<T> guide;
};

template <class T>
struct RolloutGroup {
  Paths paths;
  std::int64_t first_path;
  int path_count;
  const Rollout* rollouts;
  const GuidedTable<T>* const* tables;  ///< for each rollout, in the order of fill_rule_tables
  int rollout_count;                    ///< at most kMaxRollouts
  Outcome* outcomes;  ///< out: rollout r on path first_path + i is at r x outcome_stride + i
  std::int64_t outcome_stride;
};

template <Isa, class T>
void roll_out_group(const RolloutGroup<T>& group);

}  // namespace windkeel
