#include "data/observation.hpp"

#include "step/lanes.hpp"

namespace windkeel {
namespace {

/// The latest issue so far for each of the `count` rows after `row`.
void reveal_issues(KnownValues& known, const Column& column, std::size_t row, std::size_t count) {
  known.issued = std::make_shared<std::vector<double>>();
  std::vector<double>& values = *known.issued;
  for (const Issue& issue : issues_of(column, row + 1, row + 1 + count)) {
    const std::size_t ahead = issue.row - row;
    if (issue.lead < static_cast<std::int64_t>(ahead) || values.size() == ahead) continue;
    values.resize(ahead, kMissing);
    values.back() = issue.value;
  }
  known.ahead = values;
}

}  // namespace

Observation observation_before(const Frame& frame, std::size_t row) {
  Observation before{.series = std::vector<KnownValues>(frame.columns.size())};
  for (std::size_t c = 0; c < frame.columns.size(); ++c) {
    const Column& column = frame.columns[c];
    std::size_t end = row - std::min(row, column.known.delay());
    while (end > 0 && !is_number(column.values[end - 1])) --end;
    if (end > 0) before.series[c].latest = column.values[end - 1];
  }
  return before;
}

void reveal(Observation& now, const Frame& frame, std::size_t row) {
  WINDKEEL_EXPECT(row < frame.rows && now.series.size() == frame.columns.size());
  now.time = frame.clock.time(row);
  now.local_time = frame.clock.local(now.time);
  for (std::size_t c = 0; c < now.series.size(); ++c) {
    const Column& column = frame.columns[c];
    KnownValues& known = now.series[c];
    const std::size_t delay = column.known.delay();
    known.arrived = row >= delay ? column.values[row - delay] : kMissing;
    if (is_number(known.arrived)) known.latest = known.arrived;
    if (column.known.lead <= 0 && !column.known.published) continue;
    const auto rest = std::span(column.values).subspan(row + 1);
    known.ahead = rest.first(std::min(rest.size(), steps_known_ahead(column.known, frame.clock, now.time)));
    if (column.revised) reveal_issues(known, column, row, known.ahead.size());
  }
}

}  // namespace windkeel
