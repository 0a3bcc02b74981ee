#pragma once

#include "options/options.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

/// The back end and the threads. The engine's advice reaches the monitor as warnings that name the flags.
Machine machine_of(const Options& options, const Monitor& monitor);

}  // namespace windkeel
