#include "read/inspect.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/error.hpp"
#include "read/checks.hpp"
#include "read/columns.hpp"
#include "read/readings.hpp"
#include "read/text.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel {

using namespace reading;

namespace {

/// The series for which a run would take each column with no option.
std::map<std::size_t, std::string> recognised(const Table& table, std::vector<std::size_t> free) {
  std::map<std::size_t, std::string> series;
  std::vector<std::string> found;
  for (const std::string name : {"actual", "committed", "demand", "pv", "price_shortage", "price_surplus",
                                 "price_imbalance", "price_buy", "price_sell", "price_forward", "price"}) {
    const bool exact_name_only = name == "price" && !may_guess_price(found);
    const std::vector<std::size_t> alike = columns_named_like(table, free, name, exact_name_only);
    if (alike.size() != 1) continue;
    series[alike[0]] = found.emplace_back(name);
    std::erase(free, alike[0]);
  }
  return series;
}

ColumnSummary summarise(const std::vector<double>& values) {
  long double sum = 0;
  double least = HUGE_VAL, greatest = -HUGE_VAL;
  std::size_t count = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    ++count;
    sum += value;
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  if (count == 0) least = greatest = std::nan("");
  return {"", "", "", values.size() - count, static_cast<double>(sum), least, greatest};
}

void describe_steps(const Readings& readings, Inspection& out) {
  out.utc = readings.clock.utc;
  out.timezone = readings.clock.guessed ? "" : readings.clock.zone;
  out.clock_changes = readings.clock.changes;
  out.rows = readings.starts.size();
  out.first = readings.starts[0];
  out.last = readings.starts.back();
  out.step = readings.step;
  std::int64_t longest = 0, longest_start = 0;
  std::size_t gaps = 0;
  for (std::size_t i = 0; i + 1 < out.rows; ++i) {
    const std::int64_t end = readings.starts[i] + readings.length(i), gap = readings.starts[i + 1] - end;
    out.absent += gap / out.step;
    gaps += gap > 0 ? 1 : 0;
    if (gap > longest) longest_start = end;
    longest = std::max(longest, gap);
  }
  if (gaps == 0) return;
  out.notes.push_back(fmt::format("rows are absent in {}; the longest lasts {} from {}", counted(gaps, "gap"),
                                  format_duration(longest), format_instant(longest_start, out.utc)));
}

Inspection inspect_table(const Table& table, const Source& source) {
  const std::vector<std::size_t> time = time_columns(table, source.time);
  std::vector<std::size_t> columns = number_columns(table, time);
  std::map<std::size_t, std::string> series = recognised(table, columns);
  if (!source.column.empty()) columns = {find_column(table, source.column, "--column")};
  if (columns.empty()) refuse("{} has no column of numbers beside its times", table.file);
  std::ranges::sort(columns, {}, [&](std::size_t c) { return std::pair(series[c] != "actual", c); });

  Readings readings = read_rows(table, source, time, columns);
  Inspection out;
  out.format = table.format;
  for (const std::size_t c : time) {
    out.time += (out.time.empty() ? "" : " + ") + column_name(table, c);
  }
  out.notes = readings.remarks.notes;
  out.warnings = readings.remarks.warnings;
  describe_steps(readings, out);

  std::map<std::string, std::vector<double>> peaks;  // in MW, by series
  for (Column& column : readings.columns) {
    const std::string& role = series[column.index];
    if (!column.fault.empty()) {  // fatal where a run would stop too, or where nothing else was asked for
      if (!role.empty() || &column == readings.columns.data()) throw InputError(column.fault);
      out.warnings.push_back(column.fault);
      continue;
    }
    const std::string label = "column " + column_label(table, column.index);
    std::optional<bool> kind;
    if (!role.empty() || names_price(table, column.index)) kind = names_price(table, column.index);
    std::optional<Unit> unit = stated_unit(table, column, kind);
    const bool price = unit ? unit->kind == Unit::price : names_price(table, column.index);
    if (const std::string given = unit_for(source.unit, price); !given.empty()) unit = parse_unit(given);
    if (!source.column.empty() && !source.unit.empty() && source.unit.find(',') == std::string::npos)
      unit = parse_unit(source.unit);
    clear_fill_values(column, price, label, out.warnings);
    const Unit assumed = unit.value_or(parse_unit(price ? "/MWh" : "MW"));
    if (source.scale && !price) {
      for (double& value : column.values) value *= *source.scale;
    }
    if (role == "pv" && seems_negated(column))
      out.warnings.push_back(label + " is negative nearly throughout; --scale=-1 turns its sign");
    const bool is_series = unit || !role.empty() || columns.size() == 1;
    if (is_series && !price && !source.cumulative && seems_cumulative(table, readings, column, unit)) {
      out.warnings.push_back(label +
                             " rises like a meter's running total; --cumulative reads each step's rise");
    } else if (role != "committed" && is_series) {
      check_values(readings, column, assumed, Plateau::suspect, label, out.warnings);
    }
    ColumnSummary& summary = out.columns.emplace_back(summarise(column.values));
    summary.name = column_name(table, column.index);
    summary.unit = unit ? unit->name : "";
    summary.series = role;
    peaks[role] = {summary.greatest * assumed.scale};
  }
  check_same_scale(peaks["actual"], peaks["committed"], "actual", "committed", out.warnings);
  return out;
}

}  // namespace

Inspection inspect_source(const Source& source) {
  if (std::error_code error; std::filesystem::is_directory(source.file, error))
    return inspect_table(open_folder(source), source);
  return inspect_bytes(read_bytes(source.file), source);
}

Inspection inspect_bytes(std::string bytes, const Source& source) {
  return inspect_table(open_table(std::move(bytes), source), source);
}

}  // namespace windkeel
