// From times as they are written to the instants at which steps start.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include "read/series.hpp"
#include "read/timestamps.hpp"

namespace windkeel::reading {

/// What the user is told about a file. Notes say how it was read, and warnings point to likely mistakes.
struct Remarks {
  std::vector<std::string> notes, warnings;
};

inline bool holds_values(const Source& source) { return source.fill == "hold"; }

/// The start of a row whose time the clock skipped.
inline constexpr std::int64_t nonexistent = std::numeric_limits<std::int64_t>::min();

/// What is known of the clock that a file's times are on.
struct FileClock {
  bool utc = false;
  /// Seconds from the start of a step to its time in the file. It is 0 unless times mark the ends of steps.
  std::int64_t shift = 0;
  std::string zone;      ///< empty where each row has an offset, or nothing is known
  bool guessed = false;  ///< `zone` only fits the repeated hours, and times are on its winter clock
  std::vector<std::string> changes;
};

/// Sets the start of each row, in the file's order. `timestamps` come from the `time` columns of the table.
FileClock place_rows(Timestamps& timestamps, const Table& table, const std::vector<std::size_t>& time,
                     const Source& source, std::vector<std::int64_t>& starts, Remarks& remarks);

/// The commonest distance between sorted times, the shorter of equals; 0 if there is none.
std::int64_t commonest_distance(std::span<const std::int64_t> sorted);

class Zone;

/// Turns numbered hours and periods into times. Returns the seconds by which these times are later than
/// the starts of their steps.
int resolve_periods(Timestamps& timestamps, const std::string& heading, const Source& source, Zone* zone,
                    Remarks& remarks);

}  // namespace windkeel::reading
