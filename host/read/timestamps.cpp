#include "read/timestamps.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/error.hpp"
#include "read/columns.hpp"
#include "read/number.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

constexpr std::array<std::string_view, 3> order_names{"dmy", "mdy", "ymd"};

std::optional<double> day_fraction(std::string_view cell) {
  const Number number = parse_number(cell);
  const double value =
      number.form == Number::maybe_point || number.form == Number::maybe_comma ? 2 : number.value;
  return number.is_number() && value >= 0 && value <= 1 ? std::optional(value) : std::nullopt;
}

}  // namespace

TimestampReader::TimestampReader(const Table& table, std::vector<std::size_t> columns, const Source& source,
                                 std::vector<std::string>& notes)
    : table_(table), columns_(std::move(columns)) {
  for (std::size_t c = table.names.size(); c-- > 0;) {
    const bool named =
        mentions(table.names[c], "timezone zeitzone tz") || squeezed(table.names[c]) == "timezone";
    if (named && parse_zone(table.sample[0][c])) zone_column_ = c;
  }
  if (zone_column_ && columns_.size() > 1) std::erase(columns_, *zone_column_);
  if (columns_.empty()) refuse("--time names no column of dates");
  const auto first = parse_stamp(table.sample[0][columns_[0]]);
  if (columns_.size() > 3 || (columns_.size() == 3 && !(first && first->has_date()))) date_columns_ = 3;
  settle_year(source.year);
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    if (is_one_of(squeezed(table.names[c]), "dstflag repeatedhourflag repeatedhour")) repeat_flag_ = c;
  }
  survey_sample();
  const std::string& date_order = source.date_order;
  if (date_order.empty()) {
    order_ = settle_order(notes);
    return;
  }
  const auto* named = std::ranges::find(order_names, folded(date_order));
  if (named == order_names.end()) refuse("--date-order is dmy, mdy or ymd, not {}", shown(date_order));
  order_ = static_cast<DateOrder>(named - order_names.begin());
}

void TimestampReader::settle_year(const std::optional<int>& year) {
  if (columns_.size() > 1 && names_day(table_, columns_[0]) && names_month(table_, columns_[1]))
    std::swap(columns_[0], columns_[1]);
  if (columns_.size() > 1 && names_month(table_, columns_[0]) && names_day(table_, columns_[1]))
    date_columns_ = 2;
  const bool needed = date_columns_ == 2 || (date_columns_ == 1 && lacks_year(table_, columns_[0]));
  if (needed && !year) {
    refuse("{}: the dates in {} have no year; give that of the first row with --year", table_.file,
           column_labels(table_, columns_));
  }
  if (year && !needed) refuse("{}: the dates have their own year; leave out --year", table_.file);
  if (year && (*year < 1900 || *year > 2200)) refuse("--year is one from 1900 to 2200, not {}", *year);
  year_ = year;
}

/// Decides what one cell cannot: whether 00:00-01:00 is an interval, and what kind of number an hour is.
void TimestampReader::survey_sample() {
  const bool separate = columns_.size() > date_columns_;
  std::size_t intervals = 0, offsets = 0, periods = 0, fractions = 0, spelled = 0;
  int largest = 0;
  std::set<int> parts, ends;
  for (const auto& row : table_.sample) {
    const std::string& cell = row[columns_[separate ? date_columns_ : 0]];
    const auto stamp = parse_stamp(cell);
    if (stamp && stamp->offset_or_interval) {
      ++(stamp->length <= kHour ? intervals : offsets);
      ends.insert(*stamp->offset);
    }
    if (const auto period = parse_period(cell)) {
      ++periods;
      largest =
          std::max(largest, cell.size() == 4 && cell[0] == '0' && is_digit(cell[3]) ? 2400 : period->number);
    } else if (day_fraction(cell) && (cell.size() > 5 || cell.size() == 3)) {
      ++fractions;
    } else if (stamp) {
      ++spelled;
    }
    if (const auto part = parse_period(row[columns_.back()])) parts.insert(part->number);
  }
  dash_is_interval_ = intervals > offsets || ends.size() > 2;  // a clock has two offsets at most
  if (!separate) return;
  if (fractions > spelled) {
    time_of_day_ = TimeOfDay::fractions;
  } else if (periods > spelled) {
    time_of_day_ = largest > 300 ? TimeOfDay::hhmm : TimeOfDay::periods;
  }
  if (columns_.size() == date_columns_ + 2 && !parts.empty() && *parts.begin() == 1 &&
      *parts.rbegin() <= 12) {
    parts_per_hour_ = *parts.rbegin();
  }
}

DateOrder TimestampReader::settle_order(std::vector<std::string>& notes) const {
  const auto is_open = [](const std::optional<Stamp>& s) { return s && s->layout >= Stamp::year_last; };
  if (date_columns_ > 1) return DateOrder::dmy;
  const auto open_cell = [&](const auto& row) { return is_open(read_date(Cells(row.begin(), row.end()))); };
  if (std::ranges::none_of(table_.sample, open_cell)) return DateOrder::ymd;

  std::array<bool, 3> possible{true, true, true};
  std::array<std::size_t, 3> changes{};
  std::optional<Stamp> last;
  std::string example;
  bool dotted = true, same = true;
  Rows rows(table_);
  for (Cells cells; std::ranges::count(possible, true) > 1 && rows.next(cells);) {
    const auto stamp = read_date(cells);
    if (!is_open(stamp)) continue;
    std::array<bool, 3> fits{};
    for (std::size_t i = 0; i < 3; ++i) fits[i] = possible[i] && stamp->day(static_cast<DateOrder>(i));
    if (std::ranges::count(fits, true) == 0) continue;  // a faulty date, which is named when it is read
    possible = fits;
    for (std::size_t i = 0; last && i < 3; ++i) changes[i] += stamp->date[i] != last->date[i] ? 1 : 0;
    if (same) example = fmt::format("row {}: {}", rows.row(), shown(text(cells)));
    dotted = dotted && stamp->dotted;
    same = same && stamp->date[0] == stamp->date[1];
    last = stamp;
  }
  auto& [dmy, mdy, ymd] = possible;
  if (dmy && (dotted || same)) mdy = false;
  if (ymd && (dmy || mdy)) {  // of two-digit numbers, the year is the one that changes least
    if (changes[2] > changes[0] + 1 && changes[2] > changes[1]) dmy = mdy = false;
    if (changes[0] + changes[1] > 0 && changes[2] == 0) ymd = false;
    if (changes[2] < std::max(changes[0], changes[1]) / 8) ymd = false;
  }
  if (std::ranges::count(possible, true) > 1) {
    std::string options;
    for (std::size_t i = 0; i < 3; ++i) {
      if (possible[i])
        options += fmt::format("{}--date-order {}", options.empty() ? "" : " or ", order_names[i]);
    }
    refuse("{}, {} is ambiguous, and no other row tells day from month; give {}", table_.file, example,
           options);
  }
  const auto order = std::ranges::find(possible, true) - possible.begin();
  notes.push_back(fmt::format("dates are in the order {}",
                              std::array{"day, month, year", "month, day, year", "year, month, day"}[order]));
  return static_cast<DateOrder>(order);
}

std::optional<Stamp> TimestampReader::read_date(const Cells& cells) const {
  if (date_columns_ == 1) {
    const std::string_view cell = cell_at(cells, columns_[0]);
    return year_ ? parse_stamp_in_year(cell, *year_) : parse_stamp(cell);
  }
  Stamp stamp;
  stamp.layout = Stamp::year_first;
  stamp.date[0] = year_.value_or(0);
  for (std::size_t c = 0, i = 3 - date_columns_; i < 3; ++c, ++i) {
    const std::string_view cell = cell_at(cells, columns_[c]);
    const auto number = parse_period(cell);
    stamp.date[i] = number ? number->number : i == 1 ? month_named(folded(cell)) : 0;
  }
  return stamp;
}

/// Where dates have no year, one that lies most of a year from the row before has passed a new year.
std::optional<Stamp> TimestampReader::read_date_across_years(const Cells& cells) {
  const std::optional<Stamp> stamp = read_date(cells);
  const std::optional<int> day = stamp && last_day_ ? stamp->day(order_) : std::nullopt;
  if (!day || std::abs(*day - *last_day_) < 330) return stamp;
  *year_ += *day < *last_day_ ? 1 : -1;
  return read_date(cells);
}

bool TimestampReader::read_time_of_day(const Cells& cells, Stamp& stamp, Timestamp& timestamp) const {
  const std::string_view cell = cell_at(cells, columns_[date_columns_]);
  if (time_of_day_ == TimeOfDay::fractions) {
    const auto fraction = day_fraction(cell);
    stamp.second = static_cast<int>(std::lround(fraction.value_or(0) * kDay));
    return fraction.has_value();
  }
  if (time_of_day_ == TimeOfDay::spelled) {
    auto clock = parse_stamp(cell);
    if (!clock || (!clock->has_clock && !clock->has_date())) return false;
    clock->layout = stamp.layout;  // a spreadsheet may put its day zero before a time
    clock->date = stamp.date;
    stamp = *clock;
    return true;
  }
  const auto period = parse_period(cell);
  if (!period) return false;
  stamp.pass = period->pass;
  stamp.second = 0;
  if (time_of_day_ == TimeOfDay::hhmm) {
    stamp.second = period->number / 100 * kHour + period->number % 100 * 60L;
    return period->number % 100 < 60 && stamp.second <= kDay;
  }
  timestamp.period = static_cast<std::int16_t>(period->number);
  if (columns_.size() == date_columns_ + 2) {
    const auto part = parse_period(cell_at(cells, columns_.back()));
    if (!part || part->number > (parts_per_hour_ > 0 ? parts_per_hour_ : 60)) return false;
    if (parts_per_hour_ > 0 && part->number == 0) return false;
    stamp.second = parts_per_hour_ > 0 ? (part->number - 1) * kHour / parts_per_hour_ : part->number * 60L;
  }
  return period->number <= 300;
}

bool TimestampReader::read(const Cells& cells, std::size_t row, Timestamps& timestamps) {
  const bool separate = columns_.size() > date_columns_;
  // A date may be written only on the first row of its day.
  std::optional<Stamp> stamp = separate && cell_at(cells, columns_[0]).empty() ? last_date_
                               : year_                                         ? read_date_across_years(cells)
                                                                               : read_date(cells);
  if (!stamp || !stamp->has_date()) return false;
  if (separate) last_date_ = stamp;
  if (stamp->date != last_fields_ || stamp->layout != last_layout_) {
    last_fields_ = stamp->date;
    last_layout_ = stamp->layout;
    last_day_ = stamp->day(order_);
  }
  const std::optional<int> day = last_day_;
  if (!day) return false;
  Timestamp& timestamp = timestamps.rows.emplace_back();
  if (separate && !read_time_of_day(cells, *stamp, timestamp)) {
    timestamps.rows.pop_back();
    return false;
  }

  if (stamp->offset_or_interval && dash_is_interval_) stamp->offset.reset();
  if (stamp->offset_or_interval && !dash_is_interval_) stamp->length = 0;
  if (const auto zone =
          zone_column_ && !stamp->offset ? parse_zone(cell_at(cells, *zone_column_)) : std::nullopt) {
    stamp->offset = zone->offset;
    stamp->zone = zone->zone;
    stamp->region = zone->region;
  }
  timestamp.wall = std::int64_t{*day} * kDay + stamp->second;
  timestamp.row = static_cast<std::uint32_t>(row);
  timestamp.length = stamp->length;
  timestamp.pass = stamp->pass;
  if (repeat_flag_ && is_one_of(folded(cell_at(cells, *repeat_flag_)), "y yes true 1"))
    timestamp.pass = Pass::dst;
  if (stamp->offset) {
    timestamp.basis = Timestamp::offset_given;
    timestamp.offset = *stamp->offset;
  } else if (const ZoneName* zone = stamp->zone) {
    timestamp.basis = zone->offset ? Timestamp::abbreviated : Timestamp::local;
    timestamp.offset = zone->offset.value_or(0);
    if (zone->summer) timestamp.pass = Pass::first;
    if (timestamps.zone == nullptr || zone->summer) timestamps.zone = zone;
  }
  if (!stamp->region.empty()) timestamps.region = stamp->region;
  timestamps.has_24 = timestamps.has_24 || stamp->second == kDay;
  timestamps.has_0 = timestamps.has_0 || stamp->second == 0;

  return true;
}

std::string TimestampReader::text(const Cells& cells) const {
  std::string out;
  for (const std::size_t column : columns_) out.append(cell_at(cells, column)).append(" ");
  return std::string(trimmed(out));
}

}  // namespace windkeel::reading
