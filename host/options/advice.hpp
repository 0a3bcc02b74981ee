// The engine knows no flags, and refers to a user's choice as a Setting. These functions name the flag behind
// it.
#pragma once

#include <exception>
#include <string>

#include "core/settings.hpp"

namespace windkeel {

/// The key of the option behind a setting.
std::string key_of(Setting setting);

/// A message of the engine, followed by the flags that could cure it.
std::string with_flags(const std::string& message, const SettingList& settings);

/// What the user is told of an exception.
std::string message_of(const std::exception& error);

}  // namespace windkeel
