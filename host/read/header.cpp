// Finds the table in a text: its separator, and where titles, names and units end and the data starts.
#include <algorithm>
#include <set>

#include "core/error.hpp"
#include "read/number.hpp"
#include "read/stamp.hpp"
#include "read/table.hpp"
#include "read/unit.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

enum class Content : char { nothing, date, number, text };

Content content_of(std::string_view cell) {
  const Number number = parse_number(cell);
  if (number.form == Number::missing) return Content::nothing;
  if (number.is_number()) return Content::number;
  const auto stamp = parse_stamp(cell);
  return stamp && stamp->has_date() ? Content::date : Content::text;
}

struct Line {
  Cells cells;
  std::vector<Content> contents;
  std::size_t row = 0, start = 0;

  std::size_t count(Content content) const { return std::ranges::count(contents, content); }
  std::size_t filled() const { return cells.size() - std::ranges::count(cells, std::string_view()); }
  bool has(Content content, std::size_t column) const {
    return column < contents.size() && contents[column] == content;
  }
  bool is_all_text() const { return count(Content::date) + count(Content::number) == 0; }
};

std::vector<Line> first_lines(const Table& table, char separator, std::size_t most) {
  constexpr std::size_t most_bytes = 1 << 20;
  std::vector<Line> lines;
  Rows rows(table, separator);
  rows.skip_comments = false;  // the last of them may be the header
  for (Line line; lines.size() < most && rows.next(line.cells);) {
    line.contents.clear();
    for (const std::string_view cell : line.cells) line.contents.push_back(content_of(cell));
    line.row = rows.row();
    line.start = rows.start();
    lines.push_back(line);
    if (line.start > most_bytes && lines.size() > 3) break;
  }
  return lines;
}

/// The column that most often holds `content`, and how often.
std::pair<std::size_t, std::size_t> commonest(const std::vector<Line>& lines, Content content) {
  std::vector<std::size_t> counts(1);
  for (const Line& line : lines) {
    counts.resize(std::max(counts.size(), line.cells.size()));
    for (std::size_t c = 0; c < line.cells.size(); ++c) counts[c] += line.has(content, c) ? 1 : 0;
  }
  const auto most = std::ranges::max_element(counts);
  return {most - counts.begin(), *most};
}

/// The first line of data, and the column by which data is told: that of the dates, or else of numbers.
std::pair<std::size_t, std::size_t> find_data(const Table& table, const std::vector<Line>& lines) {
  const auto [dates, date_count] = commonest(lines, Content::date);
  const auto [numbers, number_count] = commonest(lines, Content::number);
  // A date may be written only once a day, but one or two are more likely the date of the export.
  const bool dated =
      date_count > 0 && (date_count > 2 || date_count * 2 >= number_count ||
                         std::ranges::any_of(lines, [&, key = dates](const Line& line) {
                           return line.has(Content::date, key) && line.count(Content::number) > 0;
                         }));
  const std::size_t key = dated ? dates : numbers;
  const auto is_data = [&](const Line& line) {
    return line.has(dated ? Content::date : Content::number, key) && line.cells.size() > 1;
  };
  std::size_t first = std::ranges::find_if(lines, is_data) - lines.begin();
  if (first == lines.size()) {
    refuse("{} has no rows of data; a table needs a column of times and a column of numbers", table.file);
  }
  // Details such as "Exported,2024-01-31" look like data, but have a header below them and no numbers
  // beside their dates.
  for (std::size_t i = first; i + 1 < lines.size() && i < first + 50; ++i) {
    const Line& line = lines[i];
    const bool full = dated ? line.count(Content::number) > 0 : line.count(Content::number) > 1;
    if (is_data(line) && full && (line.has(Content::text, 0) ? line.filled() > 2 && dated : true)) break;
    if (line.is_all_text() && line.cells.size() > 1 && is_data(lines[i + 1])) {
      const bool repeats = first > 0 && lines[first - 1].cells == line.cells;
      if (!repeats && line.filled() >= lines[first].filled()) first = i + 1;
    }
  }
  return {first, key};
}

bool is_row_of_units(const Line& line, const Line& above, std::size_t key) {
  const auto unit = [](std::string_view cell) {
    return is_unit(cell) || cell.starts_with('[') || cell.starts_with('(') ||
           is_one_of(folded(cell), "m/s % °c");
  };
  const bool names_time = key < line.cells.size() && !unit(line.cells[key]) &&
                          mentions(line.cells[key], "time date timestamp datetime datum zeit");
  return !names_time && above.is_all_text() && above.filled() >= std::max<std::size_t>(line.filled(), 2) &&
         std::ranges::any_of(line.cells, unit);
}

/// Names from a row of groups above the header fill in those that are empty, and tell equal ones apart.
void add_groups(Table& table, const Line& groups) {
  const std::multiset<std::string> own(table.names.begin(), table.names.end());
  std::string group;
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    const bool starts = c < groups.cells.size() && !groups.cells[c].empty();
    if (starts) group = unquoted(groups.cells[c]);
    std::string& name = table.names[c];
    if (name.empty() && starts) {
      name = group;
    } else if (!name.empty() && own.upper_bound(name) != std::next(own.lower_bound(name)) &&
               group.size() < 200) {
      name = trimmed(fmt::format("{} {}", group, name));
    }
  }
}

/// A spreadsheet that opened a file with the wrong separator saves each line as one quoted cell.
void unwrap_lines(Table& table) {
  const std::vector<Line> lines = first_lines(table, ',', 20);
  const auto wrapped = [&](const Line& line) {
    return line.cells.size() == 1 && table.text[line.start] == '"';
  };
  if (lines.size() < 2 || !std::ranges::all_of(lines, wrapped)) return;
  const auto splits = [&](char separator) { return first_lines(table, separator, 1)[0].cells.size() > 1; };
  if (splits(';') || splits('\t') || splits('|')) return;
  std::string text;
  for (const std::string_view line : split(table.text, '\n')) {
    const bool quoted = line.size() > 1 && line.starts_with('"') && line.ends_with('"');
    text.append(quoted ? unquoted(line.substr(1, line.size() - 2)) : std::string(line)) += '\n';
  }
  table.text = std::move(text);
}

}  // namespace

void find_separator(Table& table) {
  unwrap_lines(table);
  const std::string first = folded(table.text.substr(0, std::min<std::size_t>(table.text.find('\n'), 20)));
  if (const std::size_t at = first.starts_with('"') ? 1 : 0; first.compare(at, 4, "sep=") == 0) {
    table.body = std::min(table.text.find('\n'), table.text.size());
    const char declared = table.text[table.text.find('=') + 1];
    if (std::string_view(",;\t|").find(declared) != std::string_view::npos) {
      table.separator = declared;
      return;
    }
  }
  // The right separator gives the most lines with cells that parse as dates and numbers. A comma may be a
  // decimal mark, and a space may be part of a time, so they are tried last and need a clearly higher score.
  std::size_t best = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::size_t score = 0;
    const std::vector<Line> lines = first_lines(table, separator, 200);
    for (const Line& line : lines) {
      if (line.cells.size() < 2) continue;
      score += 1 + (line.count(Content::date) > 0 ? 1 : 0) + (line.count(Content::number) > 0 ? 1 : 0);
    }
    if (separator == ' ' && best >= lines.size()) break;
    if (score > best + best / 4) {
      best = score;
      table.separator = separator;
    }
  }
}

void find_header(Table& table) {
  const std::vector<Line> lines = first_lines(table, table.separator, 1000);
  if (lines.empty()) refuse("{} is empty", table.file);
  auto [first, key] = find_data(table, lines);

  // Rows with a faulty time belong to the data, where they will be named.
  const auto is_faulty = [&](std::size_t i) {
    return lines[i].count(Content::number) > 0 && lines[i].cells.size() == lines[i + 1].cells.size();
  };
  std::size_t top = first;
  while (top > 0 && is_faulty(top - 1)) --top;
  if (top > 0 && lines[top - 1].is_all_text() && lines[top - 1].filled() >= lines[first].filled())
    first = top;

  std::size_t above = first;
  const auto is_rule = [](const Line& line) {  // "-----" under the names
    return std::ranges::all_of(line.cells,
                               [](auto cell) { return cell.find_first_not_of("-=:") == cell.npos; });
  };
  while (above > 0 && is_rule(lines[above - 1])) --above;
  if (above > 1 && is_row_of_units(lines[above - 1], lines[above - 2], key)) {
    for (const std::string_view cell : lines[--above].cells) table.units.push_back(unquoted(cell));
  }
  const std::size_t width = lines[first].cells.size();
  if (above > 0 && lines[above - 1].cells.size() > 1 && lines[above - 1].filled() >= (width > 2 ? 2 : 1)) {
    for (const std::string_view cell : lines[--above].cells) table.names.push_back(unquoted(cell));
    if (table.separator == ' ' && table.names[0] == "#") table.names.erase(table.names.begin());
    if (table.names[0].starts_with("# ")) table.names[0].erase(0, 2);
    if (table.separator == ' ' && table.names.size() + 1 == width && key < table.names.size()) {
      table.names.emplace(table.names.begin() + static_cast<std::ptrdiff_t>(key) + 1);  // "date time" was cut
    }
    if (above > 0 && lines[above - 1].filled() > 1) add_groups(table, lines[above - 1]);
  } else {
    table.names.resize(width);
  }
  if (table.typed) table.names.resize(std::max(table.names.size(), width));
  table.units.resize(table.names.size());

  for (std::size_t i = 0; i < above; ++i) {
    for (const std::string_view cell : lines[i].cells) table.title.append(cell).append(" ");
    table.title += '\n';
  }
  table.body = lines[first].start;
  table.rows_above = lines[first].row - 1;
}

}  // namespace windkeel::reading
