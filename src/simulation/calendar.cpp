#include "simulation/calendar.hpp"

#include <algorithm>
#include <array>
#include <chrono>

namespace windkeel {
namespace {

std::chrono::year_month_day date_of(const Clock& clock, std::size_t row) {
  return windkeel::date_of(clock.local(clock.time(row)));
}

}  // namespace

std::vector<CalendarYear> calendar_years(const History& history) {
  const Frame& frame = history.frame;
  std::vector<CalendarYear> years;
  if (history.sources.empty()) return years;
  for (std::size_t row = history.train_rows; row < frame.rows; ++row) {
    const int year = static_cast<int>(date_of(frame.clock, row).year());
    if (years.empty() || year > years.back().year) years.push_back({year});
    ++years.back().rows;
  }
  std::size_t first = history.train_rows;
  for (CalendarYear& year : years) {
    year.days =
        static_cast<double>(count_complete(frame, first, first + year.rows)) * frame.clock.step / kDay;
    first += year.rows;
  }
  return years;
}

std::vector<double> costs_by_year(const Trace& trace, std::span<const CalendarYear> years, bool with_wear) {
  std::vector<double> costs;
  std::size_t row = 0;
  for (const CalendarYear& year : years) {
    WINDKEEL_EXPECT(row + year.rows <= trace.steps.size());
    double& cost = costs.emplace_back();
    for (const StepRecord& step : std::span(trace.steps).subspan(row, year.rows))
      cost += step.cost - (with_wear ? 0 : step.wear);
    row += year.rows;
  }
  return costs;
}

Months months_covered(const Frame& frame, std::size_t first, std::size_t last) {
  std::array<std::int64_t, 12> seconds{};
  for (std::size_t row = first; row < last; ++row) {
    if (is_complete(frame, row))
      seconds[static_cast<unsigned>(date_of(frame.clock, row).month()) - 1] += frame.clock.step;
  }
  const std::int64_t enough = std::clamp<std::int64_t>(std::ranges::max(seconds), 1, 7 * kDay);
  Months covered;
  for (std::size_t month = 0; month < seconds.size(); ++month) covered[month] = seconds[month] >= enough;
  return covered;
}

}  // namespace windkeel
