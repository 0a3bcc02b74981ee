// The steps of a single history, which no back end can batch. They run on the host's widest vectors, and give
// the same bits as any back end's.
#pragma once

#include "step/adaptive_step.hpp"

namespace windkeel::adaptive {

/// `appraise`, with the host as its team.
void advance_on_host(Appraisal& appraisal, float* state, const Model& model, const Present& now, Depth depth);

}  // namespace windkeel::adaptive
