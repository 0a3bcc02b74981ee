#pragma once

#include "jobs/workload.hpp"
#include "options/options.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

/// --threads, or else all that this process may use.
int threads_of(const Options& options);

/// The back end and the threads. The engine's advice reaches the monitor as warnings that name the flags.
/// --backend auto takes a GPU if --device names one, or if the workload would gain from it.
Machine machine_of(const Options& options, const Monitor& monitor, const Workload& workload = {});

}  // namespace windkeel
