#include "simulation/bills.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/billed_dynamics.hpp"

namespace windkeel {
namespace {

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

void add_cost_parts(PathResults& results, const Setup& setup) {
  const Site& site = setup.site;
  const PathMetrics given = results.metrics;  // the dynamics have their own parts, such as a market's
  for (const Outcome& outcome : results.outcomes) {
    double rest = outcome.cost;
    for (const auto& [name, values] : given)
      rest -= name.starts_with(kPartPrefix) ? values[&outcome - results.outcomes.data()] : 0;
    const auto add = [&](const char* name, bool applies, double part) {
      if (!applies) return;
      results.metrics[std::string(kPartPrefix) + name].push_back(part);
      rest -= part;
    };
    add("wear", true, outcome.wear);
    add("overload", site.import_limit < kInfinity, site.overload_price * outcome.overload);
    add("curtailment", site.curtail_cost != 0, site.curtail_cost * outcome.curtailed);
    add("final_charge", setup.dynamics->terminal_price != 0,
        0 - terminal_value(*setup.dynamics, outcome.stored));
    const bool rounding = !given.empty() && std::abs(rest) < 1e-11 * std::abs(outcome.cost);
    add("real_time", true, rounding ? 0 : rest);
    results.metrics["overload_mwh"].push_back(outcome.overload);
  }
}

}  // namespace windkeel
