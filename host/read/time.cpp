#include "read/time.hpp"

#include <cctz/civil_time.h>
#include <fmt/core.h>

#include <chrono>

#include "read/stamp.hpp"
#include "read/words.hpp"

namespace windkeel {

using namespace reading;

std::optional<Instant> parse_instant(std::string_view text) {
  const std::optional<Stamp> stamp = parse_stamp(trimmed(text));
  if (!stamp || !stamp->has_date() || stamp->layout == Stamp::short_year) return std::nullopt;
  const auto dmy = stamp->day(DateOrder::dmy);
  const auto mdy = stamp->day(DateOrder::mdy);
  if ((!dmy && !mdy) || (dmy && mdy && *dmy != *mdy && !stamp->dotted)) return std::nullopt;
  const std::int64_t wall = std::int64_t{dmy ? *dmy : *mdy} * kDay + stamp->second;
  const bool interval = stamp->offset_or_interval && stamp->layout != Stamp::year_first;
  if (stamp->offset && !interval) return Instant{wall - *stamp->offset, true};
  if (stamp->zone != nullptr && stamp->zone->offset) return Instant{wall - *stamp->zone->offset, true};
  return Instant{wall, false};
}

std::string format_instant(std::int64_t seconds, bool utc) {
  const cctz::civil_second time = cctz::civil_second(1970, 1, 1) + seconds;
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}", time.year(), time.month(), time.day(),
                     time.hour(), time.minute(), time.second(), utc ? "Z" : "");
}

std::string format_duration(std::int64_t seconds) {
  if (seconds % kDay == 0) return fmt::format("{} d", seconds / kDay);
  if (seconds % kHour == 0) return fmt::format("{} h", seconds / kHour);
  if (seconds % 60 == 0) return fmt::format("{} min", seconds / 60);
  return fmt::format("{} s", seconds);
}

std::optional<int> day_number(int year, int month, int day) {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count());
}

}  // namespace windkeel
