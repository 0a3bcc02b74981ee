// The time cells of each row, read in the light of the whole file.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "read/stamp.hpp"
#include "read/table.hpp"

namespace windkeel::reading {

/// A row's time as it is written.
struct Timestamp {
  enum Basis : char { local, offset_given, abbreviated };
  std::int64_t wall = 0;     ///< seconds since 1970 on the file's clock; only the day, with a period
  std::uint32_t row = 0;     ///< in the file
  std::int32_t offset = 0;   ///< seconds east of UTC, unless local
  std::int32_t length = 0;   ///< of an interval, in seconds
  std::int16_t period = -1;  ///< the number of an hour or settlement period
  Pass pass = Pass::unmarked;
  Basis basis = local;
};

struct Timestamps {
  std::vector<Timestamp> rows;
  const ZoneName* zone = nullptr;      ///< an abbreviation beside the times; a summer one if there is any
  std::string_view region;             ///< from a pair such as CET/CEST
  bool has_24 = false, has_0 = false;  ///< midnight is written 24:00, or 00:00
};

class TimestampReader {
 public:
  /// Settles the order of day and month. Throws InputError if nothing does.
  TimestampReader(const Table& table, std::vector<std::size_t> columns, const Source& source,
                  std::vector<std::string>& notes);

  /// Appends a row's time to `timestamps`. False if its cells are not a time.
  bool read(const Cells& cells, std::size_t row, Timestamps& timestamps);

  /// A row's time cells, for messages.
  std::string text(const Cells& cells) const;

 private:
  void settle_year(const std::optional<int>& year);
  std::optional<Stamp> read_date(const Cells& cells) const;
  std::optional<Stamp> read_date_across_years(const Cells& cells);
  bool read_time_of_day(const Cells& cells, Stamp& stamp, Timestamp& timestamp) const;
  void survey_sample();
  DateOrder settle_order(std::vector<std::string>& notes) const;

  const Table& table_;
  std::vector<std::size_t> columns_;
  std::size_t date_columns_ = 1;            ///< 3 for year + month + day, and 2 for month + day
  std::optional<int> year_;                 ///< of the row being read, where dates have none
  std::optional<std::size_t> repeat_flag_;  ///< a column that says Y in the second pass of an hour
  std::optional<std::size_t> zone_column_;  ///< one that gives each row's zone, as EDT or EST
  DateOrder order_ = DateOrder::dmy;
  enum class TimeOfDay { spelled, periods, hhmm, fractions } time_of_day_ = TimeOfDay::spelled;
  bool dash_is_interval_ = false;
  int parts_per_hour_ = 0;  ///< where a last column numbers the parts of an hour, not its minutes
  std::optional<Stamp> last_date_;
  // Most rows have the date of the row before.
  std::array<int, 3> last_fields_{};
  Stamp::Layout last_layout_ = Stamp::no_date;
  std::optional<int> last_day_;
};

}  // namespace windkeel::reading
