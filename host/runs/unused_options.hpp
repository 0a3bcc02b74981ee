#pragma once

#include "core/monitor.hpp"
#include "options/options.hpp"

namespace windkeel {

/// Warns of each flag or axis that can change nothing without another, such as --horizon without --paths.
/// A study's other keys are left alone, since one study serves many commands. `options` has no defaults yet.
void warn_of_unused_options(const Options& options, std::string_view command, const Monitor& monitor);

}  // namespace windkeel
