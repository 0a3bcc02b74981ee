#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

#include "core/settings.hpp"

namespace windkeel {

/// A fault in what the user gave us (exit status 2). Any other exception is a fault of the program or the
/// machine (exit status 1).
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
  SettingList settings;  ///< the settings that could cure it
};

/// Throws an InputError. The message is one line: where the fault is, and what would be right.
template <class... Args>
[[noreturn]] void refuse(const SettingList& settings, fmt::format_string<Args...> format, Args&&... args) {
  InputError error(fmt::format(format, std::forward<Args>(args)...));
  error.settings = settings;
  throw InputError(std::move(error));
}

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace windkeel
