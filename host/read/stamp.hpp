// One cell as a date, a time of day or both, before anything is known of the rest of the file.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "read/calendar_words.hpp"

namespace windkeel::reading {

enum class DateOrder { dmy, mdy, ymd };

/// What a row says about which pass of the repeated autumn hour it belongs to.
enum class Pass : char {
  unmarked,
  first,
  second,
  dst  ///< summer time where whole summers carry it, but the second pass where only that hour does
};

struct Stamp {
  enum Layout : char {
    no_date,
    year_first,  ///< `date` is year, month, day
    year_last,   ///< day and month in either order, then the year
    short_year   ///< three numbers of two digits
  };
  Layout layout = no_date;
  std::array<int, 3> date{};
  bool dotted = false;   ///< 01.02.2024, which is day first wherever it is written
  bool numeric = false;  ///< a bare number: a spreadsheet serial, Unix time or 202401310000
  bool has_clock = false;
  int second = 0;                   ///< of the day; 24:00 is 86400
  std::optional<int> offset;        ///< seconds east of UTC
  int length = 0;                   ///< of an interval, in seconds on the clock
  bool offset_or_interval = false;  ///< "00:00-01:00" may be either, and sets both
  const ZoneName* zone = nullptr;
  std::string_view region;  ///< the zone meant by a pair such as CET/CEST
  Pass pass = Pass::unmarked;

  bool has_date() const { return layout != no_date; }
  /// Days since 1970, if the date exists when read in this order.
  std::optional<int> day(DateOrder order) const;
};

/// `cell` is already trimmed.
std::optional<Stamp> parse_stamp(std::string_view cell);

/// A cell with a day and month but no year, such as "01/31 13:00" or "31 Jan 13:00", read as in `year`.
std::optional<Stamp> parse_stamp_in_year(std::string_view cell, int year);

/// How many numbered periods a day may have.
inline constexpr std::array period_counts{24, 48, 96, 144, 288};

/// A numbered hour or settlement period, such as 7, HE07 or 3B.
struct Period {
  int number = 0;
  Pass pass = Pass::unmarked;
};

std::optional<Period> parse_period(std::string_view cell);

/// A cell that is only a zone: UTC, EDT or CET/CEST.
std::optional<Stamp> parse_zone(std::string_view cell);

/// An offset from UTC such as +01:00, -0500 or UTC+1, in seconds.
std::optional<int> parse_offset(std::string_view text);

}  // namespace windkeel::reading
