// Regular steps in time, and the local time at which each starts.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>

namespace windkeel {

inline constexpr std::int64_t kHour = 3600;
inline constexpr std::int64_t kDay = 24 * kHour;
inline constexpr std::int64_t kYear = 365 * kDay;

/// Times are in seconds since 1970.
struct Clock {
  std::int64_t start = 0;
  std::int64_t step = kHour;
  bool utc = false;  ///< false if the data did not say which zone its times are in
  /// How many seconds local time is ahead at an instant. It is empty if the times are local already.
  std::function<int(std::int64_t)> utc_offset = {};

  std::int64_t time(std::size_t row) const { return start + step * static_cast<std::int64_t>(row); }
  std::int64_t local(std::int64_t time) const { return utc_offset ? time + utc_offset(time) : time; }
};

/// The length of a step in hours, which turns MW into MWh a step.
inline double hours_of(std::int64_t step) { return static_cast<double>(step) / kHour; }

/// The number of steps in a day, rounded, and at least 1.
inline int steps_per_day(std::int64_t step) {
  return static_cast<int>(std::max<std::int64_t>(1, (kDay + step / 2) / step));
}

/// The remainder that is never negative.
inline int phase_of(std::int64_t count, std::int64_t period) {
  return static_cast<int>((count % period + period) % period);
}

/// From 0 for Monday to 6 for Sunday. `day` counts from the first of 1970, which was a Thursday.
inline int weekday_of(std::int64_t day) { return phase_of(day + 3, 7); }

/// The number of the step that holds a time, counted from the midnight at the start of 1970.
inline std::int64_t step_number(std::int64_t time, std::int64_t step) {
  return (time - phase_of(time, step)) / step;
}

/// The local day of a time, counted from 1970.
inline std::int64_t day_of(const Clock& clock, std::int64_t time) {
  return step_number(clock.local(time), kDay);
}

inline std::chrono::year_month_day date_of(std::int64_t local_time) {
  return std::chrono::sys_days(std::chrono::days(step_number(local_time, kDay)));
}

/// The month of a local time, counted from January of the year 0.
inline int month_of(std::int64_t local_time) {
  const std::chrono::year_month_day date = date_of(local_time);
  return 12 * static_cast<int>(date.year()) + static_cast<int>(static_cast<unsigned>(date.month())) - 1;
}

}  // namespace windkeel
