// The engine knows no flag, and refers to a Setting. This gives each its option.
#pragma once

#include <exception>
#include <string>

#include "core/settings.hpp"

namespace windkeel {

/// The key of the option that sets it.
std::string key_of(Setting setting);

/// A message of the engine, followed by the flags that could cure it.
std::string with_flags(const std::string& message, const SettingList& settings);

/// What the user is told of an exception.
std::string message_of(const std::exception& error);

}  // namespace windkeel
