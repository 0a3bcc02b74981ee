#include "simulation/calendar.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <set>

#include "model/billed_dynamics.hpp"

namespace windkeel {
namespace {

std::chrono::year_month_day date_of(const Clock& clock, std::size_t row) {
  return windkeel::date_of(clock.local(clock.time(row)));
}

/// One of the dynamics' outputs in each step of a trace. It is `absent` throughout if they have no such
/// output.
std::vector<double> output_of(const Trace& trace, const Dynamics& dynamics, std::string_view name,
                              double absent) {
  const std::vector<Output>& outputs = dynamics.outputs;
  const auto found = std::ranges::find(outputs, name, &Output::name);
  std::vector<double> values(trace.steps.size(), absent);
  for (std::size_t t = 0; found != outputs.end() && t < values.size(); ++t)
    values[t] = trace.outputs[t * outputs.size() + (found - outputs.begin())];
  return values;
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

std::vector<MonthlyBill> monthly_bills(const History& history, const Trace& trace, const Dynamics& dynamics) {
  const Clock& clock = history.frame.clock;
  const std::vector<double> relaxation = output_of(trace, dynamics, kRelaxationPart, 0);
  const std::vector<double> demand = output_of(trace, dynamics, kDemandPart, 0);
  const std::vector<double> standing = output_of(trace, dynamics, kStandingPart, 0);
  const std::vector<double> peak = output_of(trace, dynamics, kPeakImport, kMissing);
  std::vector<MonthlyBill> bills;
  for (std::size_t t = 0; t < trace.steps.size(); ++t) {
    const int month = month_of(clock.local(clock.time(history.train_rows + t)));
    if (bills.empty() || month > bills.back().month) bills.push_back({month});
    MonthlyBill& bill = bills.back();
    bill.total += trace.steps[t].cost - trace.steps[t].wear - relaxation[t];
    bill.demand_charge += demand[t];
    bill.standing_charge += standing[t];
    bill.peak = peak[t] / hours_of(clock.step);
  }
  if (!bills.empty()) bills.back().total += terminal_value(dynamics, trace.steps.back().stored);
  return bills;
}

std::vector<double> levelled_costs(const History& history, const Trace& trace, const Dynamics& dynamics) {
  std::vector<double> costs(trace.steps.size());
  std::ranges::transform(trace.steps, costs.begin(), &StepRecord::cost);
  if (std::ranges::count(dynamics.outputs, kDemandPart, &Output::name) == 0) return costs;
  const std::vector<double> charge = output_of(trace, dynamics, kDemandPart, 0);
  const Frame& frame = history.frame;
  std::map<int, std::vector<std::size_t>> months;  // their complete steps, which are all that can pay
  double rate = 0;
  const auto complete = static_cast<double>(count_complete(frame, history.train_rows, frame.rows));
  for (std::size_t t = 0, row = history.train_rows; row < frame.rows; ++t, ++row) {
    if (!is_complete(frame, row)) continue;
    months[month_of(frame.clock.local(frame.clock.time(row)))].push_back(t);
    rate += charge[t] / complete;
  }
  for (const auto& [month, steps] : months) {
    for (const std::size_t t : steps) {
      costs[t] += rate - charge[t];
      costs[steps[steps.size() / 2]] += charge[t] - rate;
    }
  }
  return costs;
}

double demand_charge_weight(const History& history, const PathSource* paths) {
  const Frame& frame = history.frame;
  const Clock& clock = frame.clock;
  std::set<int> months;
  std::int64_t steps = 0;
  const auto add = [&](std::int64_t local_time) {
    months.insert(month_of(local_time));
    ++steps;
  };
  for (int t = 0; paths != nullptr && t < paths->steps; ++t) add(paths->start + t * clock.step);
  for (std::size_t row = history.train_rows; paths == nullptr && row < frame.rows; ++row) {
    if (is_complete(frame, row)) add(clock.local(clock.time(row)));
  }
  return months.empty()
             ? 1
             : 12.0 * static_cast<double>(steps * clock.step) / kYear / static_cast<double>(months.size());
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
