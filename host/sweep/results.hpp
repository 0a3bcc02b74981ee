// A finished sweep as labelled arrays. docs/reference/sweeps.md gives the layout.
#pragma once

#include "sweep/scheduler.hpp"

namespace windkeel::sweep {

Dataset dataset_of(const Cells& cells, Scheduler scheduler, Attributes attributes, const Machine& host);

}  // namespace windkeel::sweep
