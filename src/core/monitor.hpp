#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "core/settings.hpp"

namespace windkeel {

/// The callbacks by which a long computation reports progress and warnings. They are called only from the
/// thread that started the work.
struct Monitor {
  /// `done` runs from 0 to 1. It may throw, to stop the work.
  std::function<void(std::string_view task, double done)> progress = [](std::string_view, double) {};
  std::function<void(const std::string& message)> warn = [](const std::string&) {};
  /// A warning that these settings could cure.
  std::function<void(const SettingList&, const std::string& message)> advise = [](const SettingList&,
                                                                                  const std::string&) {};
};

}  // namespace windkeel
