#include "read/stamp.hpp"

#include <cctz/civil_time.h>

#include <algorithm>
#include <cmath>

#include "read/stamp_tokens.hpp"
#include "read/time.hpp"

namespace windkeel::reading {
namespace {

using Tokens = StampTokens;

int full_year(int year) { return year >= 100 ? year : year + (year < 70 ? 2000 : 1900); }

bool set_clock(Stamp& stamp, int hour, int minute, int second) {
  stamp.has_clock = true;
  stamp.second = hour * kHour + minute * 60L + second;
  return minute < 60 && second <= 60 && stamp.second <= kDay;
}

void set_compact_date(Stamp& stamp, int yyyymmdd) {
  stamp.layout = Stamp::year_first;
  stamp.date = {yyyymmdd / 10000, yyyymmdd / 100 % 100, yyyymmdd % 100};
}

/// hh, hhmm or hhmmss.
bool set_compact_clock(Stamp& stamp, int value, int digits) {
  for (; digits < 6; digits += 2) value *= 100;
  return set_clock(stamp, value / 10000, value / 100 % 100, value % 100);
}

/// The spelling of clean files, read without tokens.
bool parse_iso(std::string_view s, Stamp& stamp) {
  const bool utc = s.ends_with('Z');
  if (utc) s.remove_suffix(1);
  if ((s.size() != 16 && (s.size() != 19 || s[16] != ':')) || s[4] != '-' || s[7] != '-' ||
      (s[10] != 'T' && s[10] != ' ') || s[13] != ':') {
    return false;
  }
  bool digits = true;
  const auto two = [&](int at) {
    digits = digits && is_digit(s[at]) && is_digit(s[at + 1]);
    return (s[at] - '0') * 10 + (s[at + 1] - '0');
  };
  stamp.layout = Stamp::year_first;
  stamp.date = {two(0) * 100 + two(2), two(5), two(8)};
  if (utc) stamp.offset = 0;
  return set_clock(stamp, two(11), two(14), s.size() == 19 ? two(17) : 0) && digits;
}

double take_fraction(Tokens& t) {
  if (!(t.is('.') || t.is(',')) || !t.is(Tokens::number, 1) || t.peek(1).spaced) return 0;
  const auto& digits = t.peek(1);
  t.at += 2;
  return static_cast<double>(digits.value) / std::pow(10.0, std::min(digits.digits, 18));
}

/// A cell that is one number: yyyymmdd[hh[mm[ss]]], a spreadsheet's days since 1899, or Unix time.
std::optional<Stamp> parse_numeric(Tokens& t) {
  const int digits = t.peek().digits;
  const std::int64_t value = t.peek().value;
  ++t.at;
  const double fraction = take_fraction(t);
  if (!t.done()) return std::nullopt;
  Stamp stamp;
  stamp.numeric = true;
  if (digits >= 8 && digits <= 14 && digits % 2 == 0 && fraction == 0) {
    const std::int64_t shift = std::llround(std::pow(10.0, digits - 8));
    set_compact_date(stamp, static_cast<int>(value / shift));
    if (stamp.date[0] >= 1900 && stamp.date[0] < 2200) {
      if (digits > 8 && !set_compact_clock(stamp, static_cast<int>(value % shift), digits - 8))
        return std::nullopt;
      return stamp;
    }
  }
  const double number = static_cast<double>(value) + fraction;
  double seconds = 0;
  if (digits == 5 && value >= 20000 && value < 80000) {
    constexpr int serial_of_1970 = 25569;
    seconds = (number - serial_of_1970) * kDay;
    stamp.has_clock = fraction > 0;
  } else if (digits >= 9 && digits <= 19 && digits % 3 != 2) {  // seconds, or thousandths of them, and so on
    seconds = number / std::pow(1000.0, (digits - 9) / 3) * (digits == 19 ? 10 : 1);
    if (seconds < 3e8 || seconds > 4.2e9) return std::nullopt;
    stamp.has_clock = true;
    stamp.offset = 0;
  } else {
    return std::nullopt;
  }
  const cctz::civil_second time = cctz::civil_second(1970, 1, 1) + std::llround(seconds);
  stamp.layout = Stamp::year_first;
  stamp.date = {static_cast<int>(time.year()), time.month(), time.day()};
  stamp.second = time.hour() * kHour + time.minute() * 60L + time.second();
  return stamp;
}

bool take_date(Tokens& t, Stamp& stamp) {
  const std::size_t start = t.at;
  if (t.is(Tokens::word) && is_weekday(t.text())) {
    ++t.at;
    t.take('.');
    t.take(',');
  }
  if (t.is_number(8, 8)) {
    set_compact_date(stamp, t.take_number());
    return true;
  }
  std::array<int, 3> field{}, digits{};
  int named = -1;  // which field is a month's name
  bool dotted = false;
  for (int i = 0; i < 3; ++i) {
    if (i > 0) {
      dotted = t.take('.');
      t.take_sign("-/,_");
      t.take_word("de of");
    }
    if (t.is_number(1, 4) && !(t.is(':', 1) && t.peek().digits < 4)) {
      digits[i] = t.peek().digits;
      field[i] = t.take_number();
      t.take_word("st nd rd th er");
    } else if (const int month = named < 0 && i < 2 ? month_named(t.text()) : 0; month > 0) {
      field[i] = month;
      named = i;
      ++t.at;
    } else {
      t.at = start;
      return false;
    }
  }
  const bool year_leads = digits[0] == 4 && digits[2] <= 2;
  if (digits[1] > 2 || (!year_leads && (digits[0] > 2 || digits[2] % 2 != 0))) {
    t.at = start;
    return false;
  }
  stamp.date = field;
  stamp.dotted = dotted;
  stamp.layout = year_leads || named >= 0 ? Stamp::year_first
                 : digits[2] == 4         ? Stamp::year_last
                                          : Stamp::short_year;
  if (!year_leads && named >= 0) stamp.date = {full_year(field[2]), field[named], field[1 - named]};
  return true;
}

Pass take_pass(Tokens& t) {
  if (t.is(Tokens::word)) {
    if (t.take_word("a")) return Pass::first;
    if (t.take_word("b x")) return Pass::second;
    if (t.take_word("dst")) return Pass::dst;
  }
  return t.take('*') ? Pass::second : Pass::unmarked;
}

/// 13:30, 13:30:15.250, 13.30, 13h30, 1330, 1:30 PM, 2A:00, or a bare hour.
bool take_clock(Tokens& t, Stamp& stamp) {
  if (t.is_number(4, 4) || t.is_number(6, 6)) {
    const int digits = t.peek().digits;
    return set_compact_clock(stamp, t.take_number(), digits);
  }
  if (!t.is_number(1, 2)) return false;
  int hour = t.take_number(), minute = 0, second = 0;
  if (t.is(':', 1)) stamp.pass = take_pass(t);
  const char mark = t.peek().kind;
  if ((mark == ':' || mark == '.' || t.text() == "h") && t.is_number(mark == ':' ? 1 : 2, 2, 1)) {
    ++t.at;
    minute = t.take_number();
    if (t.is(mark) && t.is_number(1, 2, 1)) {
      ++t.at;
      second = t.take_number();
      if (take_fraction(t) >= 0.5) ++second;
    }
  }
  if (t.is(Tokens::word)) {
    std::string half = t.text();
    if (is_one_of(half, "a p") && t.is('.', 1) && t.text(2) == "m") {
      half += 'm';
      t.at += 2;
    }
    if (half == "am" || half == "pm") {
      if (hour > 12) return false;
      hour = hour % 12 + (half == "pm" ? 12 : 0);
      ++t.at;
      t.take('.');
    }
    t.take_word("h hrs uhr");
  }
  return set_clock(stamp, hour, minute, second);
}

std::optional<int> take_offset(Tokens& t) {
  if (!(t.is('+') || t.is('-')) || !t.is_number(1, 4, 1) || t.peek(1).spaced) return std::nullopt;
  const std::size_t start = t.at;
  const int sign = t.is('-') ? -1 : 1;
  ++t.at;
  const bool compact = t.peek().digits > 2;
  int hours = t.take_number(), minutes = 0;
  if (compact) {
    minutes = hours % 100;
    hours /= 100;
  } else if (t.is(':') && t.is_number(2, 2, 1)) {
    ++t.at;
    minutes = t.take_number();
  }
  if (hours <= 14 && minutes < 60 && !t.is(':') && !t.is('.')) return sign * (hours * kHour + minutes * 60L);
  t.at = start;
  return std::nullopt;
}

/// Whatever follows a time: an offset, a zone's name, a mark on the repeated hour, in or out of brackets.
void take_suffixes(Tokens& t, Stamp& stamp) {
  while (!t.done()) {
    if (t.take('[')) {  // "+01:00[Europe/Paris]" repeats the offset
      while (stamp.offset && !t.done() && !t.is(']')) ++t.at;
    } else if (t.take_sign("()]")) {
      continue;
    } else if (t.take_word("z utc gmt")) {
      stamp.offset = take_offset(t).value_or(stamp.offset.value_or(0));
    } else if (const ZoneName* zone = zone_named(t.text())) {
      ++t.at;
      stamp.zone = zone;
      if (t.is('/') && zone_named(t.text(1)) != nullptr) {
        t.at += 2;
        stamp.region = zone->region;
        stamp.zone = nullptr;
      }
    } else if (const Pass pass = take_pass(t); pass != Pass::unmarked) {
      stamp.pass = pass;
    } else if (const auto offset = stamp.offset || t.is('-') ? std::nullopt : take_offset(t)) {
      stamp.offset = offset;
    } else {
      return;
    }
  }
}

bool take_date_and_time(Tokens& t, Stamp& stamp) {
  const bool clock_first = t.is_number(1, 2) && t.is(':', 1);
  if (!clock_first && take_date(t, stamp)) {
    if (t.done() || (t.is('-') && t.is_number(1, 4, 1) && !t.is(':', 2))) return true;
    if (!t.take_sign(",_:-")) t.take_word("t at à um kl he");
  }
  if (!take_clock(t, stamp)) return false;
  if (clock_first) {
    t.take(',');
    take_date(t, stamp);
  }
  take_suffixes(t, stamp);
  return true;
}

/// The rest of an interval. Only its clock counts, since publishers get the end's date wrong.
bool take_interval_end(Tokens& t, Stamp& stamp) {
  if (!t.take_sign("-/~") && !t.take_word("to bis")) return false;
  Stamp end;
  if (!take_date_and_time(t, end)) return false;
  if (!end.offset) end.offset = take_offset(t);
  if (!t.done() || end.has_clock != stamp.has_clock) return false;
  stamp.length = (end.second - stamp.second + 2 * kDay - 1) % kDay + 1;
  if (stamp.length % 60 == 59) ++stamp.length;  // 00:00:00 - 00:59:59
  if (stamp.zone == nullptr && !stamp.offset) {
    stamp.zone = end.zone;
    stamp.offset = end.offset;
  }
  if (stamp.region.empty()) stamp.region = end.region;
  if (stamp.pass == Pass::unmarked && !end.has_date()) stamp.pass = end.pass;
  return true;
}

std::optional<Stamp> parse_spelled(std::string_view cell) {
  Stamp stamp;
  if (cell.size() > 100) return std::nullopt;
  Tokens t(cell);
  t.take('\'');  // a spreadsheet's mark for text
  const bool one_number = t.is(Tokens::end, 1) || ((t.is('.', 1) || t.is(',', 1)) && t.is(Tokens::end, 3));
  if (t.is(Tokens::number) && one_number) return parse_numeric(t);
  if (!take_date_and_time(t, stamp)) return std::nullopt;
  if (t.done()) return stamp;

  Stamp interval = stamp;
  const std::size_t dash = t.at;
  const bool is_interval = take_interval_end(t, interval);
  t.at = dash;
  if (const auto offset = stamp.has_clock && !stamp.offset ? take_offset(t) : std::nullopt) {
    stamp.offset = offset;
    take_suffixes(t, stamp);
    if (t.done()) {
      const bool has_seconds = std::ranges::count(cell, ':') > 2;
      stamp.offset_or_interval = is_interval && !has_seconds && cell.find('T') != 10;
      if (stamp.offset_or_interval) stamp.length = interval.length;
      return stamp;
    }
    if (!is_interval && take_interval_end(t, stamp)) return stamp;
  }
  return is_interval ? std::optional(interval) : std::nullopt;
}

}  // namespace

std::optional<int> Stamp::day(DateOrder order) const {
  const auto [a, b, c] = date;
  if (layout == year_first) return day_number(a, b, c);
  if (order == DateOrder::ymd) return layout == short_year ? day_number(full_year(a), b, c) : std::nullopt;
  const int year = layout == short_year ? full_year(c) : c;
  return order == DateOrder::dmy ? day_number(year, b, a) : day_number(year, a, b);
}

std::optional<Stamp> parse_stamp(std::string_view cell) {
  std::optional<Stamp> stamp(std::in_place);
  if (!parse_iso(cell, *stamp)) stamp = parse_spelled(cell);
  return stamp;
}

std::optional<Stamp> parse_stamp_in_year(std::string_view cell, int year) {
  Tokens t(cell);
  const auto take_field = [&] {
    const bool is_field = (t.is_number(1, 2) && !t.is(':', 1)) || month_named(t.text()) > 0;
    t.at += is_field ? 1 : 0;
    return is_field;
  };
  if (!take_field()) return std::nullopt;
  const char mark = t.peek().kind;
  if (!t.take_sign("-/.") && !t.is(Tokens::word) && !is_letter(cell[0])) return std::nullopt;
  const Tokens::Token second = t.peek();
  if (!take_field()) return std::nullopt;
  t.take_sign(".,");
  const std::string_view rest = t.done() ? "" : cell.substr(t.peek().begin - cell.data());
  // Alone, 13.01 is a number and 01-02 an hour.
  const bool plain = mark == '/' || is_letter(cell[0]) || second.kind == Tokens::word;
  if (!plain && rest.find(':') == rest.npos) return std::nullopt;
  const std::string date(cell.substr(0, second.begin + second.size - &cell.front()));
  const auto stamp =
      parse_stamp(trimmed(date + (mark == '.' ? "." : "/") + std::to_string(year) + " " + std::string(rest)));
  return stamp && stamp->has_date() ? stamp : std::nullopt;
}

std::optional<Period> parse_period(std::string_view cell) {
  if (cell.size() > 20) return std::nullopt;
  Tokens t(cell);
  t.take_word("he h hour sp p period q qh");
  if (!t.is_number(1, 4)) return std::nullopt;
  Period period;
  period.number = t.take_number();
  if (take_fraction(t) != 0) return std::nullopt;
  period.pass = take_pass(t);
  return t.done() ? std::optional(period) : std::nullopt;
}

std::optional<Stamp> parse_zone(std::string_view cell) {
  Tokens t(cell);
  Stamp stamp;
  take_suffixes(t, stamp);
  const bool named = stamp.offset || stamp.zone != nullptr || !stamp.region.empty();
  return named && t.done() ? std::optional(stamp) : std::nullopt;
}

std::optional<int> parse_offset(std::string_view text) {
  Tokens t(text);
  const bool named = t.take_word("z utc gmt");
  const std::optional<int> offset = named && t.done() ? 0 : take_offset(t);
  return t.done() ? offset : std::nullopt;
}

}  // namespace windkeel::reading
