// Rows that tell the state at an instant and not the mean of a step: a log of changes, or a meter's totals.
// Each gives a value for the time until the next row, from which the steps are averaged.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/error.hpp"
#include "read/checks.hpp"
#include "read/columns.hpp"
#include "read/join.hpp"
#include "read/limits.hpp"
#include "read/readings.hpp"
#include "read/time.hpp"
#include "read/totals.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// Sets the step: one that all rows keep, or else a round one near their usual distance.
void choose_event_step(Readings& readings, bool hold) {
  const std::vector<std::int64_t>& times = readings.starts;
  std::vector<std::int64_t> distances;
  std::int64_t common = 0;
  for (std::size_t i = 1; i < times.size(); ++i)
    common = std::gcd(common, distances.emplace_back(times[i] - times[i - 1]));
  std::ranges::sort(distances);
  const std::int64_t usual = distances.empty() ? kHour : distances[distances.size() / 2];
  if ((hold || common != usual) && (common == 0 || common > kHour))
    common = std::gcd<std::int64_t>(common, kHour);
  readings.step = common;
  readings.resampled =
      common != usual && (common % 60 != 0 || common * 12 < std::min<std::int64_t>(usual, kHour));
  if (!readings.resampled) return;
  readings.step = 60;
  for (const int round : {300, 600, 900, 1800, 3600}) {
    if (round <= usual + usual / 10) readings.step = round;
  }
  readings.remarks.notes.push_back(fmt::format("rows come at uneven times, and are averaged over steps of {}",
                                               format_duration(readings.step)));
}

/// Rows `delay` seconds after `times`, each of which lasts until the next, or `longest` if that is sooner.
Readings spans_from(const std::vector<std::int64_t>& times, std::int64_t delay, std::int64_t step,
                    std::int64_t longest) {
  Readings spans;
  for (std::size_t i = 0; i < times.size(); ++i) {
    spans.starts.push_back(times[i] + delay);
    const std::int64_t until_next = i + 1 < times.size() ? times[i + 1] - times[i] : step;
    spans.lengths.push_back(static_cast<std::int32_t>(std::min(until_next, longest)));
  }
  return spans;
}

void repeat_unchanged(std::vector<double>& values) {
  double last = std::nan("");
  for (double& value : values) last = value = value == unchanged ? last : value;
}

/// A file may hold powers and prices beside its totals. True if this column was one of totals.
bool take_differences(const Table& table, Readings& readings, Column& column) {
  if (names_price(table, column.index) || !movement_of(column.values).fits_totals()) return false;
  std::vector<std::string> notes;
  column.values = amounts_per_step(readings.starts, column.values, readings.step, notes);
  readings.remarks.notes.push_back(
      fmt::format("column {} is a running total, and each step gets its rise{}{}",
                  column_label(table, column.index), notes.empty() ? "" : ": ", listed(notes)));
  return true;
}

}  // namespace

void put_events_on_grid(const Table& table, const Source& source, std::int64_t length, Readings& readings) {
  const bool hold = holds_values(source), totals = source.cumulative.value_or(false);
  choose_event_step(readings, hold);
  const std::int64_t step = readings.step;
  constexpr std::int64_t unlimited = kDay * 366 * 10;  // and within a row's 32 bits
  // A total is that at the row's own time, or at the end of the row's interval.
  const std::int64_t delay = totals ? std::max(readings.clock.shift, length) : 0;
  const Readings held = spans_from(readings.starts, 0, step, hold ? unlimited : step);
  const Readings between = spans_from(readings.starts, delay, step, unlimited);

  std::int64_t start = between.starts[0];
  if (readings.resampled) start = std::llround(static_cast<double>(start) / static_cast<double>(step)) * step;
  const std::int64_t count = (between.starts.back() - start + step / 2) / step + (totals ? 0 : 1);
  if (count <= 0)
    refuse("{}: --cumulative needs readings at the start and the end of at least one step", table.file);
  if (count > max_steps / std::ssize(readings.columns)) {
    refuse("{}: the times run from {} to {}, beyond the limit of {} million steps for all columns",
           table.file, format_instant(start, readings.clock.utc),
           format_instant(between.starts.back(), readings.clock.utc), max_steps / 1'000'000);
  }
  std::vector<std::size_t> others;
  for (Column& column : readings.columns) {
    if (!column.fault.empty()) column.values.assign(column.values.size(), std::nan(""));
    repeat_unchanged(column.values);
    clear_fill_values(column, names_price(table, column.index), "column " + column_label(table, column.index),
                      readings.remarks.warnings);
    column.differenced = totals && take_differences(table, readings, column);
    if (!column.differenced) others.push_back(column.index);
    std::size_t partial = 0;
    column.values = resample(column.differenced ? between : held, column.values, start, step, count, partial);
  }
  if (totals && others.size() == readings.columns.size()) {
    refuse("{}: {} falls too often to be a running total, or is a price; leave out --cumulative", table.file,
           column_labels(table, others));
  }
  if (totals && !others.empty())
    readings.remarks.notes.push_back("not running totals, and read as they are: " +
                                     column_labels(table, others));
  if (hold) {
    readings.longest_hold = std::ranges::max(held.lengths);
    readings.remarks.notes.push_back(fmt::format("each value is held until the next, for up to {}",
                                                 format_duration(readings.longest_hold)));
    if (totals) readings.longest_hold = 0;
  }
  readings.starts.resize(count);
  for (std::int64_t k = 0; k < count; ++k) readings.starts[k] = start + k * step;
}

}  // namespace windkeel::reading
