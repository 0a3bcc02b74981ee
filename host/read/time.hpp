// Single instants, in and out.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "data/clock.hpp"

namespace windkeel {

struct Instant {
  std::int64_t seconds = 0;  ///< since 1970
  bool utc = false;          ///< false when the text had no offset, and `seconds` is on its own clock
};

/// A time in ISO 8601, or in any other spelling that can mean only one date.
std::optional<Instant> parse_instant(std::string_view text);

/// ISO 8601, as 2024-01-31T23:00:00, with a Z if `utc`.
std::string format_instant(std::int64_t seconds, bool utc);

/// "30 s", "10 min", "1 h", "7 d".
std::string format_duration(std::int64_t seconds);

/// Days since 1970, if there is such a date.
std::optional<int> day_number(int year, int month, int day);

/// The day since 1970 in which a time falls.
inline std::int64_t day_of(std::int64_t seconds) { return step_number(seconds, kDay); }

}  // namespace windkeel
