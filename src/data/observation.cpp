#include "data/observation.hpp"

#include "step/lanes.hpp"

namespace windkeel {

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
  }
}

}  // namespace windkeel
