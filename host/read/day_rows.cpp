// Files with a row for each day, written again with a row for each step.
#include <algorithm>
#include <set>

#include "core/error.hpp"
#include "read/stamp.hpp"
#include "read/step_rows.hpp"
#include "read/table.hpp"
#include "read/unit.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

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
         std::ranges::any_of(period_counts, [&](std::size_t count) {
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

}  // namespace windkeel::reading
