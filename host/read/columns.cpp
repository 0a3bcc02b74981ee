#include "read/columns.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <set>

#include "core/error.hpp"
#include "read/number.hpp"
#include "read/stamp.hpp"
#include "read/unit.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

using Columns = std::vector<std::size_t>;

constexpr int any_leap_year = 2000;

Columns all_columns(const Table& table) {
  Columns columns(table.names.size());
  std::iota(columns.begin(), columns.end(), 0);
  return columns;
}

/// Whether most of a column's first cells that are not empty pass a test, and there are some.
template <class Test>
bool mostly(const Table& table, std::size_t column, Test test) {
  std::size_t filled = 0, passed = 0;
  for (std::size_t row = 0; row < table.sample.size() && filled < 100; ++row) {
    const std::string& cell = table.sample[row][column];
    if (cell.empty()) continue;
    ++filled;
    passed += test(cell) ? 1 : 0;
  }
  return passed > 0 && passed * 2 >= filled;
}

constexpr std::string_view time_words =
    "time times timestamp date datetime datum zeit zeitstempel day utc gmt epoch unix fecha data t ts";
constexpr std::string_view period_words =
    "hour hours hr he period periode periodo sp interval quarter stunde heure heures hora ora uur time timme "
    "zeit";

/// How well a column serves as the date; 0 if not at all.
int date_score(const Table& table, std::size_t column) {
  const std::string& name = table.names[column];
  const auto most = [&](auto test) {
    return mostly(table, column, [&](std::string_view cell) {
      const auto stamp = parse_stamp(cell);
      return stamp && test(*stamp);
    });
  };
  if (!most([](const Stamp& s) { return s.has_date(); })) return 0;
  const bool numeric = most([](const Stamp& s) { return s.numeric; });
  if (numeric && !mentions(name, time_words) && (column > 0 || find_unit(name))) return 0;
  const auto differs = [&](const auto& row) { return row[column] != table.sample[0][column]; };
  int score = 1;
  score += squeezed(name) == "time" ? 64 : 0;
  score += mentions(name, "created creation published publish publication issued issue updated run") ? 0 : 32;
  score += std::ranges::any_of(table.sample, differs) ? 16 : 0;
  score += most([](const Stamp& s) { return s.second > 0; }) ? 8 : 0;
  score += mentions(name, "utc gmt") || most([](const Stamp& s) { return s.offset && !s.numeric; }) ? 4 : 0;
  score += mentions(name, "end ending bis to until") ? 0 : 2;
  return score;
}

bool holds_periods(const Table& table, std::size_t column) {
  return mostly(table, column, [](std::string_view cell) { return parse_period(cell).has_value(); });
}

bool holds_clock(const Table& table, std::size_t column) {
  return mostly(table, column, [&](std::string_view cell) {
    const auto stamp = parse_stamp(cell);
    if (!stamp || stamp->has_date()) return false;
    return !parse_number(cell).is_number() || mentions(table.names[column], period_words);  // 13.30
  });
}

bool lacks_clock(const Table& table, std::size_t column) {
  return std::ranges::none_of(table.sample, [&](const auto& row) {
    auto stamp = parse_stamp(row[column]);
    if (!stamp || !stamp->has_date()) stamp = parse_stamp_in_year(row[column], any_leap_year);
    return stamp && stamp->second > 0;
  });
}

/// Adds the columns that give the time within the day.
void add_time_of_day(const Table& table, Columns& time) {
  const auto add = [&](auto test) {
    for (const std::size_t c : all_columns(table)) {
      if (std::ranges::find(time, c) != time.end() || !test(c)) continue;
      time.push_back(c);
      return true;
    }
    return false;
  };
  const auto numbered = [&](std::string_view words) {
    return [&table, words](std::size_t c) {
      const std::string& name = table.names[c];
      const bool named = mentions(name, words) || is_one_of(squeezed(name), words);
      return named && !find_unit(name) && holds_periods(table, c);
    };
  };
  // The steps of a day that had a row of its own are written before their values.
  if (table.value_column && add([&](std::size_t c) { return c + 1 == *table.value_column; })) return;
  if (add([&](std::size_t c) { return holds_clock(table, c); })) return;
  // With one row a day, a column of hours is a quantity.
  std::set<std::string> days;
  for (const auto& row : table.sample) days.insert(row[time.back()]);
  if (days.size() == table.sample.size() && days.size() > 2) return;
  if (add(numbered("hour hr he hourending stunde heure hora ora uur"))) {
    add(numbered("minute minutes interval quarter"));
  } else if (!add(numbered(period_words)) && !add(numbered("settlementperiod tradingperiod isp ptu pte"))) {
    add([&](std::size_t c) {  // the fraction of a day that a spreadsheet stores
      return mentions(table.names[c], period_words) && mostly(table, c, [](std::string_view cell) {
               return cell.starts_with("0.") || cell.starts_with("0,");
             });
    });
  }
}

Columns detect_time(const Table& table) {
  Columns time;
  int best = 0;
  for (const std::size_t c : all_columns(table)) {
    if (const int score = date_score(table, c); score > best) {
      best = score;
      time = {c};
    }
  }
  const auto add_first = [&](auto test) {
    const Columns all = all_columns(table);
    const auto found = std::ranges::find_if(all, [&](std::size_t c) { return test(table, c); });
    if (found != all.end()) time.push_back(*found);
    return found != all.end();
  };
  if (time.empty() && !add_first(lacks_year)) {
    add_first([](const Table& t, std::size_t c) {
      return is_one_of(folded(t.names[c]), "year yr jahr année año");
    });
    if (!add_first(names_month) || !add_first(names_day)) {
      const Columns named = matching_columns(table, "time");
      if (named.size() == 1) return named;  // its first cell will be named as the fault
      refuse("{}: no column holds dates such as 2024-01-31 13:00; name it with --time (the columns are {})",
             table.file, column_labels(table, all_columns(table)));
    }
  }
  if (time.size() > 1 || lacks_clock(table, time[0])) add_time_of_day(table, time);
  return time;
}

}  // namespace

Columns matching_columns(const Table& table, std::string_view name) {
  name = trimmed(name);
  const auto exact = [](std::string_view text) { return std::string(text); };
  const auto bare = [](std::string_view text) { return squeezed(without_unit(text)); };
  using Spelling = std::string (*)(std::string_view);
  const std::array<Spelling, 4> spellings{exact, folded, squeezed, bare};
  Columns found;
  std::size_t number = 0;
  if (name.starts_with('#') && std::from_chars(name.data() + 1, name.end(), number).ptr == name.end()) {
    if (number >= 1 && number <= table.names.size()) found.push_back(number - 1);
    return found;
  }
  for (const Spelling spelling : spellings) {
    // "Wind" may mean "Wind [MW]", but "Wind [kW]" may not.
    const std::string wanted = spelling == spellings.back() ? squeezed(name) : spelling(name);
    for (const std::size_t c : all_columns(table)) {
      if (!wanted.empty() && spelling(table.names[c]) == wanted) found.push_back(c);
    }
    if (!found.empty()) break;
  }
  return found;
}

std::size_t find_column(const Table& table, std::string_view name, std::string_view flag) {
  const Columns found = matching_columns(table, name);
  if (found.empty()) {
    refuse("{} has no column {} for {}; its columns are {}{}", table.file, shown(name), flag,
           column_labels(table, all_columns(table)),
           table.guessed ? " (if these look garbled, give --encoding)" : "");
  }
  if (found.size() > 1) {
    refuse("{}: {} {} could be {} (#{}) or {} (#{}); give the whole name or the number", table.file, flag,
           shown(name), column_label(table, found[0]), found[0] + 1, column_label(table, found[1]),
           found[1] + 1);
  }
  return found[0];
}

Columns find_columns(const Table& table, std::string_view names, std::string_view flag) {
  const Cells parts = split(names, '+');
  const auto is_whole = [&](const std::string& name) { return folded(name) == folded(names); };
  const auto exists = [&](std::string_view part) { return !matching_columns(table, part).empty(); };
  // A plus may be part of a name, as in a meter's "A+".
  if (std::ranges::any_of(table.names, is_whole) || (exists(names) && !std::ranges::all_of(parts, exists)))
    return {find_column(table, names, flag)};
  Columns found;
  for (const std::string_view part : parts) found.push_back(find_column(table, trimmed(part), flag));
  return found;
}

std::string column_name(const Table& table, std::size_t column) {
  return table.names[column].empty() ? column_label(table, column) : table.names[column];
}

std::string column_label(const Table& table, std::size_t column) {
  return table.names[column].empty() ? fmt::format("#{}", column + 1) : shown(table.names[column]);
}

std::string column_labels(const Table& table, const Columns& columns) {
  std::vector<std::string> labels;
  labels.reserve(columns.size());
  for (const std::size_t c : columns) labels.push_back(column_label(table, c));
  return listed(labels);
}

Columns time_columns(const Table& table, const std::string& option) {
  if (option.empty()) return detect_time(table);
  Columns time = find_columns(table, option, "--time");
  if (time.size() > 5) refuse("--time joins at most five columns: year + month + day + hour + minute");
  if (time.size() == 1 && lacks_clock(table, time[0])) add_time_of_day(table, time);
  return time;
}

bool names_month(const Table& table, std::size_t column) {
  return is_one_of(folded(table.names[column]), "month mo monat mois mes");
}

bool names_day(const Table& table, std::size_t column) {
  return is_one_of(folded(table.names[column]), "day dy tag jour día");
}

bool lacks_year(const Table& table, std::size_t column) {
  return mostly(table, column, [](std::string_view cell) {
    const auto stamp = parse_stamp(cell);
    return !(stamp && stamp->has_date()) && parse_stamp_in_year(cell, any_leap_year);
  });
}

Columns number_columns(const Table& table, const Columns& time) {
  if (table.value_column) return {*table.value_column};
  Columns columns = all_columns(table);
  std::erase_if(columns, [&](std::size_t c) {
    const auto any = [&](auto test) {
      return std::ranges::any_of(table.sample, [&](const auto& row) { return test(parse_number(row[c])); });
    };
    if (std::ranges::find(time, c) != time.end()) return true;
    if (any([](const Number& n) { return n.is_number(); })) return false;
    return table.names[c].empty() || any([](const Number& n) { return n.form == Number::text; });
  });
  return columns;
}

}  // namespace windkeel::reading
