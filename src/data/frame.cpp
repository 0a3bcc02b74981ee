#include "data/frame.hpp"

#include <algorithm>

#include "core/sums.hpp"
#include "step/lanes.hpp"

namespace windkeel {
namespace {

/// Adds some issues to a column, for rows that are `shift` further on.
void add_issues(Column& column, std::span<const Issue> issues, std::int64_t shift) {
  for (const Issue& issue : issues) column.issues.push_back({issue.row + shift, issue.lead, issue.value});
}

}  // namespace

int find_column(const Frame& frame, std::string_view name) {
  const auto found = std::ranges::find(frame.columns, name, &Column::name);
  return found == frame.columns.end() ? kNoColumn : static_cast<int>(found - frame.columns.begin());
}

const std::vector<double>& values_of(const Frame& frame, std::string_view name) {
  return frame.columns.at(find_column(frame, name)).values;
}

double mean_of(const Frame& frame, int column) {
  if (column == kNoColumn) return kMissing;
  return mean_known(frame.columns[column].values, 0, static_cast<std::ptrdiff_t>(frame.rows));
}

std::span<const Issue> issues_of(const Column& column, std::size_t first, std::size_t last) {
  const auto from = [&](std::size_t row) {
    return std::ranges::lower_bound(column.issues, static_cast<std::int64_t>(row), {}, &Issue::row);
  };
  return {from(first), from(last)};
}

Frame layout_of(const Frame& frame) {
  Frame layout{frame.clock};
  for (const Column& column : frame.columns) {
    layout.columns.push_back({column.name,
                              column.quantity,
                              column.meaning,
                              column.billed,
                              column.known,
                              {},
                              column.revised,
                              {},
                              column.forecast_of});
  }
  return layout;
}

Frame slice(const Frame& frame, std::size_t first, std::size_t last) {
  WINDKEEL_EXPECT(first <= last && last <= frame.rows);
  Frame part = layout_of(frame);
  part.clock.start = frame.clock.time(first);
  part.rows = last - first;
  for (std::size_t c = 0; c < part.columns.size(); ++c) {
    const double* const values = frame.columns[c].values.data();
    part.columns[c].values.assign(values + first, values + last);
    add_issues(part.columns[c], issues_of(frame.columns[c], first, last), -static_cast<std::int64_t>(first));
  }
  return part;
}

Frame gather(const Frame& frame, std::span<const std::size_t> rows) {
  Frame made = layout_of(frame);
  made.rows = rows.size();
  for (std::size_t c = 0; c < made.columns.size(); ++c) {
    const std::vector<double>& values = frame.columns[c].values;
    made.columns[c].values.resize(rows.size());
    std::ranges::transform(rows, made.columns[c].values.begin(),
                           [&](std::size_t row) { return row < frame.rows ? values[row] : kMissing; });
    for (std::size_t t = 0; frame.columns[c].revised && t < rows.size(); ++t) {
      add_issues(made.columns[c], issues_of(frame.columns[c], rows[t], rows[t] + 1),
                 static_cast<std::int64_t>(t - rows[t]));
    }
  }
  return made;
}

void append(Frame& frame, const Frame& more) {
  WINDKEEL_EXPECT(frame.columns.size() == more.columns.size());
  for (std::size_t c = 0; c < frame.columns.size(); ++c) {
    std::vector<double>& values = frame.columns[c].values;
    values.resize(frame.rows);
    std::copy_n(more.columns[c].values.begin(), more.rows, std::back_inserter(values));
    add_issues(frame.columns[c], issues_of(more.columns[c], 0, more.rows),
               static_cast<std::int64_t>(frame.rows));
  }
  frame.rows += more.rows;
}

bool is_complete(const Frame& frame, std::size_t row) {
  WINDKEEL_EXPECT(row < frame.rows);
  return std::ranges::all_of(
      frame.columns, [&](const Column& column) { return !column.billed || is_number(column.values[row]); });
}

std::size_t count_complete(const Frame& frame, std::size_t first, std::size_t last) {
  std::size_t count = 0;
  for (std::size_t row = first; row < last; ++row) count += is_complete(frame, row) ? 1 : 0;
  return count;
}

Frame known_after(const Frame& frame, std::size_t rows) {
  Frame known = slice(frame, 0, rows);
  for (Column& column : known.columns)
    std::fill_n(column.values.rbegin(), std::min(rows, column.known.delay()), kMissing);
  return known;
}

Frame on_local_clock(const Frame& frame) {
  const Clock& clock = frame.clock;
  if (!clock.utc_offset) return frame;
  const std::int64_t start = clock.local(clock.start);
  std::vector<std::size_t> rows;
  rows.reserve(frame.rows);
  for (std::size_t row = 0; row < frame.rows; ++row) {
    const std::int64_t place = step_number(clock.local(clock.time(row)) - start + clock.step / 2, clock.step);
    if (place < std::ssize(rows)) continue;
    rows.resize(place, frame.rows);
    rows.push_back(row);
  }
  Frame local = gather(frame, rows);
  local.clock = {start, clock.step};
  return local;
}

}  // namespace windkeel
