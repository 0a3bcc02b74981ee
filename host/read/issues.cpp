#include "read/issues.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/error.hpp"
#include "read/columns.hpp"
#include "read/limits.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

/// Times repeat from issue to issue, so the different ones are placed as if they were a file of their own.
FileClock place_distinct_times(const Timestamps& timestamps, const Table& table,
                               const std::vector<std::size_t>& time, const Source& source,
                               std::vector<std::int64_t>& instants, Remarks& remarks) {
  const auto key = [](const Timestamp& t) {
    return std::tuple(t.wall - t.offset, t.period, t.pass, t.offset);
  };
  Timestamps different = timestamps;
  std::ranges::stable_sort(different.rows, {}, key);
  different.rows.erase(std::ranges::unique(different.rows, {}, key).begin(), different.rows.end());
  const std::vector<Timestamp> written = different.rows;
  std::vector<std::int64_t> starts;
  FileClock clock = place_rows(different, table, time, source, starts, remarks);
  for (const Timestamp& row : timestamps.rows)
    instants.push_back(starts[std::ranges::lower_bound(written, key(row), {}, key) - written.begin()]);
  return clock;
}

}  // namespace

std::vector<std::size_t> issue_columns(const Table& table, const Source& source) {
  return source.issued.empty() ? std::vector<std::size_t>() : find_columns(table, source.issued, "issued");
}

std::vector<std::size_t> valid_time_columns(const Table& table, const Source& source) {
  if (source.issued.empty() || !source.time.empty()) return time_columns(table, source.time);
  const std::vector<std::size_t> issued = issue_columns(table, source);
  std::vector<std::size_t> others;
  for (std::size_t c = 0; c < table.names.size(); ++c) {
    const auto is_dated = [&](const auto& row) {
      const std::optional<Stamp> stamp = parse_stamp(row[c]);
      return stamp && stamp->has_date();
    };
    if (std::ranges::count(issued, c) == 0 && std::ranges::any_of(table.sample, is_dated))
      others.push_back(c);
  }
  if (others.size() != 1)
    refuse("{}: say which column has the time that each forecast is for, with time in its [series] table",
           table.file);
  return others;
}

void put_issues_in_order(const Table& table, const Source& source, const std::vector<std::size_t>& time,
                         const Timestamps& valid, const std::vector<std::size_t>& issue_time,
                         const Timestamps& issued, Readings& readings) {
  std::vector<std::int64_t> starts;
  std::vector<std::int64_t> instants;
  readings.clock = place_distinct_times(valid, table, time, source, starts, readings.remarks);
  Source of_issues = source;
  of_issues.label = "start";
  Remarks ignored;
  if (place_distinct_times(issued, table, issue_time, of_issues, instants, ignored).utc != readings.clock.utc)
    refuse("{}: only one of its two times says which zone it is in; give it a timezone", table.file);

  std::vector<std::size_t> order(starts.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order,
                [&](std::size_t row) { return starts[row] == nonexistent || instants[row] == nonexistent; });
  const auto key = [&](std::size_t row) { return std::pair(instants[row], starts[row]); };
  std::ranges::stable_sort(order, {}, key);
  for (std::size_t i = 1; i < order.size(); ++i) {
    const auto differs = [&](const Column& column) {
      return std::islessgreater(column.values[order[i]], column.values[order[i - 1]]);
    };
    if (key(order[i]) != key(order[i - 1]) || std::ranges::none_of(readings.columns, differs)) continue;
    refuse(
        "{}, rows {} and {}: one issue has two values for {}; keep one kind of row with --where, and give "
        "offsets where the clocks change",
        table.file, valid.rows[order[i - 1]].row, valid.rows[order[i]].row,
        format_instant(starts[order[i]], readings.clock.utc));
  }
  order.erase(std::ranges::unique(order, {}, key).begin(), order.end());

  std::vector<std::int64_t> distances;
  for (const std::size_t row : order) {
    if (!readings.issued.empty() && readings.issued.back() == instants[row])
      distances.push_back(starts[row] - readings.starts.back());
    readings.starts.push_back(starts[row]);
    readings.issued.push_back(instants[row]);
  }
  for (Column& column : readings.columns) {
    std::vector<double> values(order.size());
    std::ranges::transform(order, values.begin(), [&](std::size_t row) { return column.values[row]; });
    column.values = std::move(values);
  }
  // The step is the commonest within an issue, or between issues if each has a single row.
  std::vector<std::int64_t> times = distances.empty() ? readings.starts : std::vector<std::int64_t>(1);
  std::partial_sum(distances.begin(), distances.end(), std::back_inserter(times));
  std::ranges::sort(times);
  times.erase(std::ranges::unique(times).begin(), times.end());
  readings.step = commonest_distance(times);
  if (readings.step <= 0) refuse("{}: its forecasts are all for one time, so they have no step", table.file);
}

void join_issues(const Track& track, std::size_t count, Joined& joined) {
  const Readings& rows = *track.rows;
  const std::int64_t step = joined.step;
  // The steps from the start to a time, rounded up.
  const auto steps_to = [&](std::int64_t time) { return (time - joined.start + step - 1) / step; };
  std::vector<double>& last = joined.series[track.name] = std::vector(count, std::nan(""));
  std::vector<IssuedValue>& all = joined.issues[track.name];
  for (std::size_t from = 0, to = 0; from < rows.starts.size(); from = to) {
    while (to < rows.starts.size() && rows.issued[to] == rows.issued[from]) ++to;
    const Readings issue{.starts = {&rows.starts[from], &rows.starts[from] + (to - from)}, .step = rows.step};
    // An issue is known from the first step that starts at its time or later.
    const std::int64_t known = std::max<std::int64_t>(0, steps_to(rows.issued[from]));
    const std::int64_t first = std::max(known, steps_to(issue.starts[0]) - 1);
    const std::int64_t end =
        std::min({static_cast<std::int64_t>(count), steps_to(issue.end()), known + longest_lead / step + 1});
    if (end <= first) continue;
    std::size_t partial = 0;
    const std::vector<double> values =
        resample(issue, {&track.values[from], &track.values[from] + (to - from)}, joined.start + first * step,
                 step, end - first, partial);
    for (std::int64_t row = first; row < end; ++row) {
      if (!std::isnan(values[row - first]))
        all.push_back({row, row - known, last[row] = values[row - first]});
    }
    if (std::ssize(all) > max_steps)
      refuse("{} has over {} million forecast values", track.file, max_steps / 1'000'000);
  }
  if (all.empty())
    joined.warnings.push_back(fmt::format(
        "{} has no value of {} that was issued in time for a step of the data", track.file, track.name));
}

}  // namespace windkeel::reading
