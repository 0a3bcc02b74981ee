// The steps of a single history, which no back end can batch. They run on the host's widest vectors, and give
// the same bits as any back end's.
#pragma once

#include "step/adaptive_rollout.hpp"

namespace windkeel::adaptive {

/// `advance`, in a room that was value-initialised before its first step.
void advance_on_host(StepRoom& room, float* state, const Model& model, const Present& now, Depth depth);

}  // namespace windkeel::adaptive
