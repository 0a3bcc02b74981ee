#pragma once

#include <string_view>

#include "core/settings.hpp"

namespace windkeel {

/// Bytes that this process may use: the machine's memory, or its control group's or address-space limit.
double memory_limit();

/// Refuses work that needs more than `memory_limit`. `what` names the work, and `settings` are those that set
/// its size.
void require_memory(double bytes, std::string_view what, const SettingList& settings = {});

}  // namespace windkeel
