#include "read/statements.hpp"

#include <algorithm>

#include "read/number.hpp"
#include "read/stamp.hpp"
#include "read/words.hpp"
#include "read/zone.hpp"

namespace windkeel::reading {
namespace {

/// The folded lines of the title, as far as a person would have written them.
std::string title_text(const Table& table) {
  std::string text;
  for (const std::string_view line : split(std::string_view(table.title).substr(0, 8000), '\n'))
    text += folded(line) + '\n';
  return text;
}

/// What follows each mention of `subject`, up to the end of its clause and without the words that link the
/// two. `time: UTC`, `"time": "UTC"`, `time (UTC)` and `time is in UTC` all give "utc".
std::vector<std::string_view> said_of(std::string_view text, std::string_view subject) {
  const auto in_word = [&](std::size_t at) {
    return at < text.size() && (is_letter(text[at]) || is_digit(text[at]) || text[at] == '_');
  };
  std::vector<std::string_view> clauses;
  if (subject.empty()) return clauses;
  for (std::size_t at = text.find(subject); at != text.npos; at = text.find(subject, at + 1)) {
    if (in_word(at - 1) || in_word(at + subject.size())) continue;
    std::string_view rest = text.substr(at + subject.size(), 100);
    for (;;) {
      rest.remove_prefix(std::min(rest.find_first_not_of(" :=\"'(["), rest.size()));
      const std::string_view word = rest.substr(0, rest.find_first_of(" :"));
      if (!is_one_of(word, "is are in given shown expressed reported as sind ist en -")) break;
      rest.remove_prefix(word.size());
    }
    clauses.push_back(trimmed(rest.substr(0, rest.find_first_of(",;\"')]\n"))));
  }
  return clauses;
}

/// The zone with which a folded text starts.
StatedZone leading_zone(std::string_view text) {
  if (text.starts_with("coordinated universal")) return {"UTC", true};
  std::string_view word = text.substr(0, text.find(' '));
  if (word.ends_with('.')) word.remove_suffix(1);
  if (word.starts_with("utc") || word.starts_with("gmt")) {
    std::string offset(text.substr(3, text.find_first_not_of("+-: 0123456789", 3) - 3));
    std::erase(offset, ' ');
    if (parse_offset(offset)) return {offset};
    if (mentions(text, "bst")) return {"Europe/London"};
    return word.size() == 3 ? StatedZone{"UTC", word == "utc"} : StatedZone{};
  }
  if (const auto stamp = parse_zone(word); stamp && word != "z") {
    if (!stamp->region.empty()) return {std::string(stamp->region)};
    if (stamp->zone == nullptr) return {std::string(word)};
    // In Europe the winter name is that of the clock. Elsewhere it is taken at its word.
    const ZoneName& zone = *stamp->zone;
    if (zone.region.starts_with("Europe") || zone.summer) return {std::string(zone.region)};
    return {format_offset(zone.offset.value_or(0))};
  }
  const std::string place = word.find('/') != word.npos ? zone_of_place(word) : "";
  return {place, !place.empty()};
}

/// The zone that a heading such as "Time (UTC+1)", "HourUTC" or "MTU (CET/CEST)" names.
StatedZone zone_in_heading(const std::string& heading) {
  const std::string name = folded(heading);
  for (const std::string_view word : {"utc", "gmt"}) {
    const std::size_t at = name.rfind(word);
    if (at == std::string::npos || !(mentions(heading, word) || name.ends_with(word))) continue;
    if (mentions(heading, "bst")) return {"Europe/London"};
    const StatedZone zone =
        leading_zone(name.substr(at, name.find_first_not_of("+-: 0123456789", at + 3) - at));
    return zone.name.empty() ? StatedZone{"UTC", word == "utc"} : zone;
  }
  if (mentions(heading, "cet cest mez mesz")) return {"Europe/Brussels"};
  if (mentions(heading, "eet eest")) return {"Europe/Helsinki"};
  if (mentions(heading, "ept")) return {"America/New_York"};
  const std::size_t bracket = name.find_first_of("([");
  if (bracket == std::string::npos) return {};
  return leading_zone(name.substr(bracket + 1, name.find_first_of(")]", bracket) - bracket - 1));
}

/// The unit with which a folded text starts.
std::optional<Unit> leading_unit(std::string_view text) {
  std::optional<Unit> unit;
  for (std::size_t end = 0; end < std::min<std::size_t>(text.size(), 40);) {
    end = std::min(text.find(' ', end + 1), text.size());
    if (!is_unit(text.substr(0, end))) continue;
    if (auto longer = find_unit(text.substr(0, end))) unit = std::move(longer);
  }
  return unit;
}

bool holds_units(const Table& table, std::size_t column) {
  std::size_t units = 0, filled = 0;
  for (std::size_t row = 0; row < std::min<std::size_t>(table.sample.size(), 20); ++row) {
    const std::string& cell = table.sample[row][column];
    const Number number = parse_number(cell);
    if (number.is_number()) return false;
    if (number.form == Number::missing) continue;
    ++filled;
    // A column of W and E is one of directions.
    if (cell.size() == 1 && !mentions(table.names[column], "unit units uom einheit")) continue;
    units += (is_unit(cell) && find_unit(cell)) || !unknown_unit("(" + cell + ")").empty() ? 1 : 0;
  }
  return units * 2 > filled;
}

}  // namespace

std::string time_heading(const Table& table, const std::vector<std::size_t>& time) {
  std::string heading;
  for (const std::size_t c : time) heading += table.names[c] + " " + table.units[c] + " ";
  return std::string(trimmed(heading));
}

StatedZone stated_zone(const Table& table, const std::vector<std::size_t>& time) {
  const std::string heading = time_heading(table, time);
  if (StatedZone zone = zone_in_heading(heading); !zone.name.empty()) return zone;
  // Abbreviations and offsets in such a column are read row by row.
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    if (!is_one_of(squeezed(table.names[c]), "timezone tz zeitzone")) continue;
    const std::string& cell = table.sample[0][c];
    const bool constant = std::ranges::all_of(table.sample, [&](const auto& row) { return row[c] == cell; });
    if (StatedZone zone = leading_zone(folded(cell)); zone.exact && constant && !mentions(heading, "local"))
      return zone;
  }
  const std::string title = title_text(table);
  std::vector<std::string> subjects{folded(table.names[time[0]])};
  // What is said of times in general does not hold for a column that calls itself local.
  for (const char* subject :
       {"time zone", "timezone", "time_zone", "time-zone", "tz", "zeitzone", "fuseau horaire"})
    subjects.emplace_back(subject);
  if (!mentions(heading, "local")) {
    for (const char* subject : {"times", "timestamps", "time stamps", "timestamp", "time", "dates", "zeiten",
                                "zeitangaben", "utc offset", "in"})
      subjects.emplace_back(subject);
  }
  for (const std::string& subject : subjects) {
    for (const std::string_view clause : said_of(title, subject)) {
      StatedZone zone = leading_zone(clause);
      if (!zone.name.empty() && !(zone.name == "UTC" && mentions(heading, "local"))) return zone;
    }
  }
  // Details of a site may be a small table of their own, with the zone under its heading.
  if (title.find("timezone") == std::string::npos) return {};
  for (const std::string_view line : split(title, '\n')) {
    for (const std::string_view word : split(line, ' ')) {
      if (StatedZone zone = leading_zone(word); zone.exact && zone.name != "UTC") return zone;
    }
  }
  return {};
}

bool title_states_ends(const Table& table) {
  const std::string title = words_of(title_text(table));
  for (const std::string_view span : {"interval", "period", "hour", "step"}) {
    for (const std::string_view lead : {"end of ", "end of the ", "end of each ", "ends of "}) {
      if (title.find(std::string(lead).append(span)) != std::string::npos)
        return mentions(title, "time times timestamp timestamps label labels values");
    }
  }
  return title.find("interval ending") != std::string::npos || title.find("hour ending") != std::string::npos;
}

std::vector<Unit> title_units(const Table& table, std::size_t column) {
  const std::string title = title_text(table);
  std::vector<Unit> units;
  const auto add = [&](std::string_view clause) {
    if (auto unit = leading_unit(clause)) units.push_back(std::move(*unit));
  };
  std::ranges::for_each(said_of(title, folded(table.names[column])), add);
  if (!units.empty()) return units;
  // "Prices in DKK/MWh" speaks for the columns, but "Site 4, 3600 kW" and "Size (kW): 4" do not.
  for (const char* subject : {"in", "unit", "units", "einheit", "unité", "uom"})
    std::ranges::for_each(said_of(title, subject), add);
  for (std::size_t at = title.find_first_of("(["); at != title.npos; at = title.find_first_of("([", at + 1)) {
    const std::string_view rest = std::string_view(title).substr(at + 1, 60);
    const std::size_t close = std::min(rest.find_first_of(",;)]\n"), rest.size());
    const std::size_t next = rest.find_first_not_of(")]:= ", close);
    if (next == rest.npos || !is_digit(rest[next]) ||
        !parse_number(rest.substr(next, rest.find_first_of(" \n", next) - next)).is_number())
      add(trimmed(rest.substr(0, close)));
  }
  return units;
}

std::optional<std::size_t> unit_column_of(const Table& table, std::size_t column) {
  if (table.sample.empty()) return std::nullopt;
  std::vector<std::size_t> general;
  const std::string own = squeezed(table.names[column]);
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    if (c == column || !holds_units(table, c)) continue;
    std::string subject;  // "demand" in "demand_unit"
    for (const std::string words = words_of(table.names[c]);
         const std::string_view word : split(words, ' ')) {
      if (!is_one_of(word, "unit units uom einheit of")) subject += word;
    }
    if (!subject.empty() && subject == own) return c;
    const auto is_subject = [&](const std::string& name) {
      return &name != &table.names[c] && squeezed(name) == subject;
    };
    if (subject.empty() || std::ranges::none_of(table.names, is_subject)) general.push_back(c);
  }
  if (general.empty()) return std::nullopt;
  // Units follow their numbers, unless the last of several stands before numbers and the first does not
  // follow any.
  const auto holds_number = [&](std::size_t c) {
    return c < table.names.size() && parse_number(table.sample[0][c]).is_number();
  };
  const bool lead = !holds_number(general.front() - 1) && holds_number(general.back() + 1);
  const auto next = std::ranges::upper_bound(general, column);
  return next == general.end() || (lead && next != general.begin()) ? *std::prev(next) : *next;
}

}  // namespace windkeel::reading
