// Files with a row for each day, written again with a row for each step.
#include <algorithm>
#include <charconv>
#include <set>

#include "core/error.hpp"
#include "read/limits.hpp"
#include "read/stamp.hpp"
#include "read/table.hpp"
#include "read/time.hpp"
#include "read/unit.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// Collects the new lines of a table.
class StepRows {
 public:
  StepRows(const Table& table, char separator) : file_(table.file), separator_(separator) {}

  /// `row` is the file's row that the cells come from.
  void add(const Cells& cells, std::size_t row) {
    for (const std::string_view& cell : cells) {
      append_cell(text_, cell, separator_);
      text_ += &cell == &cells.back() ? '\n' : separator_;
    }
    rows_.push_back(static_cast<std::uint32_t>(row));
    if (text_.size() > max_unpacked_bytes)
      refuse("{} passes the limit of {} MiB with a row for each step; split it", file_,
             max_unpacked_bytes >> 20);
  }

  /// The last of the `names` is that of the values.
  void replace(Table& table, std::vector<std::string> names) {
    table.text = std::move(text_);
    table.file_rows = std::move(rows_);
    table.separator = separator_;
    table.body = table.rows_above = 0;
    table.names = std::move(names);
    table.units.assign(table.names.size(), "");
    table.value_column = table.names.size() - 1;
  }

 private:
  std::string file_, text_;
  char separator_;
  std::vector<std::uint32_t> rows_;
};

/// A column's name as a time of day or the number of a period: "00:30", "00:00-00:15", "H7", "kWh 7".
struct StepLabel {
  std::string text;
  int order = -1;  ///< seconds or the number; negative if the name is neither
  bool is_clock = false;
};

StepLabel step_label(std::string_view name) {
  name = trimmed(name.substr(0, name.find_first_of("([")));
  const std::size_t digit = name.find_first_of("0123456789");
  if (digit == name.npos) return {};
  const std::string_view before = trimmed(name.substr(0, digit));
  const std::size_t blank = name.rfind(' ');
  if (blank != name.npos && blank > digit && is_unit(name.substr(blank))) name = name.substr(0, blank);
  name = trimmed(name.substr(digit));
  // "Turbine 7" is a series of its own.
  if (!before.empty() && !is_unit(before) &&
      !is_one_of(squeezed(before),
                 "h he hr hour hourending stunde heure hora ora uur period interval sp q qh hh"))
    return {};
  if (const auto period = parse_period(name)) return {std::string(name), period->number};
  const auto stamp = parse_stamp(name);
  return stamp && stamp->has_clock && !stamp->has_date() ? StepLabel{std::string(name), stamp->second, true}
                                                         : StepLabel{};
}

/// Whether the labels are times of day, or else number the periods of a whole day, with or without those of
/// the hour that a clock change adds.
bool spans_a_day(const std::vector<StepLabel>& labels) {
  if (labels.size() >= 12 && std::ranges::all_of(labels, &StepLabel::is_clock)) return true;
  std::set<int> numbers;
  for (const StepLabel& label : labels) numbers.insert(label.order);
  return !labels.empty() && *numbers.begin() <= 100 && numbers.size() + 4 >= labels.size() &&
         std::ranges::any_of(std::array{24, 48, 96, 144, 288}, [&](std::size_t count) {
           return labels.size() >= count && labels.size() <= count + count / 24;
         });
}

/// Numbered columns beside a time of day are turbines or scenarios.
bool has_times_of_day(const Table& table, const std::vector<std::size_t>& others) {
  Rows rows(table);
  Cells first, cells;
  rows.next(first);
  for (int count = 0; count < 3 && rows.next(cells); ++count) {
    for (const std::size_t c : others) {
      if (cell_at(cells, c) == cell_at(first, c) || mentions(table.names[c], "updated created published"))
        continue;
      const auto stamp = parse_stamp(cell_at(cells, c));
      if (stamp && stamp->second > 0 && cell_at(cells, c).find(':') != std::string_view::npos) return true;
      if (stamp && stamp->numeric && stamp->second > 0 && c == 0) return true;
      if (mentions(table.names[c], "hour period step")) return true;
    }
  }
  return false;
}

int whole_number(std::string_view cell) {
  int number = 0;
  return std::from_chars(cell.data(), cell.data() + cell.size(), number).ec == std::errc() ? number : 0;
}

/// One 300 record of NEM12, which the 400 records after it may amend.
struct MeterDay {
  Cells values;
  std::int64_t start = 0;
  std::size_t row = 0;
};

}  // namespace

void unpivot_days(Table& table) {
  if (table.names.size() <= 12) return;
  std::vector<StepLabel> labels;
  std::vector<std::size_t> steps, others;
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    StepLabel label = step_label(table.names[c]);
    (label.order >= 0 ? steps : others).push_back(c);
    if (label.order >= 0) labels.push_back(std::move(label));
  }
  if (others.empty() || !spans_a_day(labels) || has_times_of_day(table, others)) return;

  const char separator = table.separator == ' ' ? '\t' : table.separator;
  StepRows out(table, separator);
  Rows rows(table);
  std::vector<std::string> kept(others.size());
  for (Cells cells, line; rows.next(cells);) {
    if (std::ranges::equal(cells, table.names)) continue;
    const auto is_filled = [](std::string_view cell) { return !cell.empty(); };
    if (cells.size() > table.names.size() &&
        std::any_of(cells.begin() + std::ssize(table.names), cells.end(), is_filled)) {
      refuse(
          "{}, row {}: there are {} cells under {} columns; give the steps of a longer day columns of their "
          "own",
          table.file, rows.row(), cells.size(), table.names.size());
    }
    for (std::size_t k = 0; k < others.size(); ++k) kept[k] = unquoted(cell_at(cells, others[k]));
    line.assign(kept.begin(), kept.end());
    line.resize(kept.size() + 2);
    for (std::size_t k = 0; k < steps.size(); ++k) {
      line[kept.size()] = labels[k].text;
      line.back() = cell_at(cells, steps[k]);
      // The columns for the longest day are empty on the others.
      if (!line.back().empty()) out.add(line, rows.row());
    }
  }
  std::vector<std::string> names;
  names.reserve(others.size() + 2);
  for (const std::size_t c : others) names.push_back(table.names[c]);
  const std::string first = table.names[steps[0]];
  const auto unit = find_unit(table.units[steps[0]] + " " + first);
  names.emplace_back(labels.size() <= 25 ? "hour" : "period");
  if (labels[0].is_clock && mentions(first, "he ending")) names.back() += " ending";
  names.push_back(unit ? fmt::format("value ({})", unit->name) : "value");
  table.notes.push_back(fmt::format("each row is a day, with its steps in the columns {} to {}", shown(first),
                                    shown(table.names[steps.back()])));
  out.replace(table, std::move(names));
}

// The layout is that of AEMO's Meter Data File Format. A 200 record names a channel with its unit and step,
// each 300 record holds a day of it, and the quality N marks values that are not there.
bool read_nem12(Table& table, const Source& source) {
  const std::string_view head = std::string_view(table.text).substr(0, 2000);
  if (!head.starts_with("100,NEM12") && !(head.starts_with("200,") && head.find("\n300,") != head.npos))
    return false;
  // The market keeps standard time all year. Western Australia uses the format on a clock of its own.
  const std::string_view offset = mentions(source.timezone, "perth 08 8") ? "+08:00" : "+10:00";
  StepRows out(table, ',');
  Cells channel;
  MeterDay day;
  const auto write_day = [&] {
    for (std::size_t k = 0; k < day.values.size(); ++k) {
      const std::int64_t start = day.start + static_cast<std::int64_t>(k * (day_seconds / day.values.size()));
      out.add(
          {format_instant(start, false).append(offset), channel[1], channel[4], channel[7], day.values[k]},
          day.row);
    }
    day.values.clear();
  };
  Rows rows(table, ',');
  for (Cells cells; rows.next(cells);) {
    if (cells[0] == "400" && cell_at(cells, 3).starts_with('N')) {
      const int last = std::min(whole_number(cells[2]), static_cast<int>(day.values.size()));
      for (int k = std::max(whole_number(cells[1]), 1); k <= last; ++k) day.values[k - 1] = {};
    }
    if (cells[0] != "200" && cells[0] != "300") continue;
    write_day();
    if (cells[0] == "200") {
      channel = cells;
      continue;
    }
    const int minutes = whole_number(cell_at(channel, 8));
    const std::size_t count = minutes > 0 && 1440 % minutes == 0 ? 1440 / minutes : 0;
    const auto date = parse_instant(cell_at(cells, 1));
    const std::string_view quality = cell_at(cells, count + 2);
    if (count == 0 || !date || quality.empty() || !is_letter(quality[0])) {
      refuse(
          "{}, row {}: a 300 record of NEM12 needs a date, a value for each step of the 200 record above it, "
          "and a quality",
          table.file, rows.row());
    }
    day = {Cells(cells.begin() + 2, cells.begin() + 2 + static_cast<std::ptrdiff_t>(count)), date->seconds,
           rows.row()};
    if (quality.starts_with('N')) day.values.assign(count, {});
  }
  write_day();
  out.replace(table, {"start", "NMI", "suffix", "unit", "value"});
  table.format = "NEM12 meter data";
  table.notes.push_back(fmt::format("NEM12 times are on the market's clock, {}", offset));
  return true;
}

}  // namespace windkeel::reading
