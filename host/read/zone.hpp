// A time zone's clock.
#pragma once

#include <cctz/time_zone.h>

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace windkeel::reading {

/// The database's spelling of a place's zone such as "europe/berlin", or nothing if there is no such zone.
std::string zone_of_place(std::string_view name);

/// "+01:00", from seconds east of UTC.
std::string format_offset(int seconds);

class Zone {
 public:
  /// An IANA name in any letter case, an abbreviation such as CET, or an offset. Throws InputError.
  explicit Zone(const std::string& name);

  /// The offsets, in seconds east of UTC, with which a time on the clock can be read.
  struct Offsets {
    int before, after;  ///< equal, except around a change
    bool skipped() const { return after > before; }
    bool repeated() const { return after < before; }
  };
  Offsets offsets(std::int64_t wall);

  int offset_at(std::int64_t utc) const;
  int winter_offset(std::int64_t utc) const;

  /// The seconds in the whole days, or from four weeks on the whole months, that last `about` that long.
  std::int64_t calendar_length(std::int64_t utc, std::int64_t about) const;

  /// The clock changes between two instants, in words.
  std::vector<std::string> changes(std::int64_t first, std::int64_t last) const;

  const std::string& name() const { return name_; }

 private:
  Offsets look_up(std::int64_t wall) const;

  std::string name_;
  cctz::time_zone zone_;
  // Rows come a day at a time, and on most days one offset serves them all.
  std::int64_t day_ = std::numeric_limits<std::int64_t>::min();
  Offsets day_offsets_{};
};

}  // namespace windkeel::reading
