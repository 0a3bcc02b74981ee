// Work that grows faster than the steps is announced before it starts. Its time is guessed from a count of
// its operations, so the same job always gets the same warning.
#pragma once

#include <fmt/core.h>

#include <string>

namespace windkeel {

inline constexpr double kLongWaitSeconds = 60;

/// Describes a wait of at least `kLongWaitSeconds`, for a warning.
inline std::string wait_in_words(double seconds) {
  const double minutes = seconds / 60;
  if (minutes < 1.5) return "roughly a minute";
  return minutes < 120 ? fmt::format("roughly {:.0f} minutes", minutes)
                       : fmt::format("roughly {:.0f} hours", minutes / 60);
}

}  // namespace windkeel
