// A run step by step. Long series are cut to the least and greatest of each group of steps, so that no spike
// is lost.
#include <algorithm>
#include <numeric>
#include <set>

#include "read/time.hpp"
#include "report/parts.hpp"

namespace windkeel::report {
namespace {

using namespace slicing;

/// Numbers in a trace that keeps every step, and in each of the two layers of one that cannot.
constexpr std::size_t kMaxNumbers = 400'000;
constexpr std::size_t kNumbersALayer = 150'000;
constexpr std::size_t kMaxCumulativeGroups = 400;
constexpr int kDigits = 4;
constexpr std::size_t kMaxGaps = 1000;
constexpr std::size_t kStepsOfAWeekWithNoClock = 168;

/// One line of the dispatch trace. An input has no policy.
struct Line {
  std::string name;
  std::string meaning;
  std::string units;
  std::string policy;
  std::vector<double> values;
  std::string device = {};
};

std::size_t divided_up(std::size_t count, std::size_t by) { return (count + by - 1) / by; }

/// "low" and "high" for each `every` steps; only "low" if that is 1.
Json envelope_of(std::span<const double> values, std::size_t every) {
  if (every == 1) return {{"low", rounded(values, kDigits)}};
  std::vector<double> low(divided_up(values.size(), every), NAN);
  std::vector<double> high = low;
  for (std::size_t t = 0; t < values.size(); ++t) {
    low[t / every] = std::fmin(low[t / every], values[t]);
    high[t / every] = std::fmax(high[t / every], values[t]);
  }
  return {{"low", rounded(low, kDigits)}, {"high", rounded(high, kDigits)}};
}

/// The ends of a line, and its least and greatest points in each `every` steps.
Json outline_of(std::span<const double> line, std::size_t every) {
  std::set<std::size_t> steps{0, line.size() - 1};
  for (std::size_t first = 0; first < line.size(); first += every) {
    const auto [least, most] =
        std::ranges::minmax_element(line.subspan(first, std::min(every, line.size() - first)));
    steps.insert(least - line.begin());
    steps.insert(most - line.begin());
  }
  std::vector<double> values;
  values.reserve(steps.size());
  for (const std::size_t step : steps) values.push_back(line[step]);
  return {{"steps", steps}, {"values", rounded(values, 8)}};
}

/// An array over policy and `clock`, as a series for each policy.
std::vector<std::vector<double>> by_policy(const Dataset& run, const Variable& array,
                                           const std::string& clock) {
  const std::vector<double> values = summed(run, array, {"policy", clock});
  const std::size_t steps = length_of(run, clock);
  std::vector<std::vector<double>> rows;
  for (std::size_t from = 0; from < values.size(); from += steps)
    rows.emplace_back(&values[from], &values[from] + steps);
  return rows;
}

/// Charge and discharge become one line, unless a policy does both in one step.
void net_the_battery(std::vector<Line>& lines) {
  const auto partner = [&](const Line& charge) {
    return std::ranges::find_if(
        lines, [&](const Line& line) { return line.name == "discharge" && line.policy == charge.policy; });
  };
  for (const Line& line : lines) {
    if (line.name != "charge") continue;
    if (partner(line) == lines.end() ||
        std::inner_product(line.values.begin(), line.values.end(), partner(line)->values.begin(), 0.0) > 0)
      return;
  }
  for (Line& line : lines) {
    if (line.name != "charge") continue;
    std::ranges::transform(line.values, partner(line)->values, line.values.begin(), std::minus());
    partner(line)->name.clear();
    line.meaning = "charging (+) and discharging (\u2212)";
  }
  std::erase_if(lines, [](const Line& line) { return line.name.empty(); });
}

/// Downward reserve is drawn below zero, in the same plot as upward reserve.
void mirror_downward_reserve(std::vector<Line>& lines) {
  if (std::ranges::count(lines, "reserve_up", &Line::name) == 0 ||
      std::ranges::count(lines, "reserve_down", &Line::name) == 0)
    return;
  for (Line& line : lines) {
    if (line.name != "reserve_up" && line.name != "reserve_down") continue;
    if (line.name == "reserve_down") std::ranges::transform(line.values, line.values.begin(), std::negate());
    line.name = "reserve";
    line.meaning = "reserve held upward (+) and downward (\u2212)";
  }
}

/// How full each kind of device in a portfolio is, under the lead policy.
void add_device_lines(std::vector<Line>& lines, const Dataset& run, const Comparison& compared,
                      const std::string& clock) {
  const std::vector<std::string> dimensions{"policy", "device", clock};
  const Variable* array = array_over(run, "device_soc", dimensions);
  const std::vector<std::size_t> places = devices_shown(run);
  if (array == nullptr || places.size() < 2) return;
  const std::vector<double> stored = summed(run, *array, dimensions);
  const std::vector<double> capacities = numbers_of(*find_variable(run, "device_capacity"));
  const std::vector<std::string> names = names_along(run, "device");
  const std::size_t steps = length_of(run, clock);
  for (const std::size_t place : places) {
    std::vector<double> shares(steps);
    for (std::size_t t = 0; t < steps; ++t)
      shares[t] = 100 * stored[(compared.lead * names.size() + place) * steps + t] / capacities[place];
    lines.push_back({array->name, "", "%", compared.names[compared.lead], std::move(shares), names[place]});
  }
}

std::vector<Line> lines_of(const Dataset& run, const Comparison& compared, const std::string& clock) {
  std::vector<Line> lines;
  for (const Variable& array : run.variables) {
    if (array.name == clock || array.name.starts_with("step_") ||
        array_over(run, array.name, {clock}) == nullptr)
      continue;
    const std::string units = text_of(array.attributes, "units");
    if (array.dimensions.size() == 1)
      lines.push_back({array.name, meaning_of(array), units, "", numbers_of(array)});
    if (array.dimensions != std::vector<std::string>{"policy", clock}) continue;
    const bool unused = std::ranges::all_of(numbers_of(array), [](double x) { return x == 0; });
    if (unused && array.name != "soc" && !array.name.ends_with("charge")) continue;
    std::size_t policy = 0;
    for (std::vector<double>& row : by_policy(run, array, clock)) {
      const std::string& name = compared.names[policy++];
      if (std::ranges::all_of(row, [](double x) { return std::isnan(x); })) continue;
      lines.push_back({array.name, meaning_of(array), units, name, std::move(row)});
    }
  }
  net_the_battery(lines);
  mirror_downward_reserve(lines);
  add_device_lines(lines, run, compared, clock);
  return lines;
}

Json layer_of(const std::vector<Line>& lines, std::size_t first, std::size_t count, std::size_t every) {
  Json series = Json::array();
  for (const Line& line : lines)
    series.push_back(envelope_of(std::span(line.values).subspan(first, count), every));
  return {{"first", first}, {"count", count}, {"every", every}, {"series", series}};
}

/// `week` is the window that the page opens on. A long trace keeps every step around it.
Json trace_of(const std::vector<Line>& lines, std::size_t week_first, std::size_t week) {
  const std::size_t steps = lines[0].values.size();
  Json trace{{"week", {week_first, week_first + week}}};
  for (const Line& line : lines)
    trace["lines"].push_back({{"name", line.name},
                              {"meaning", line.meaning},
                              {"units", line.units},
                              {"policy", line.policy},
                              {"device", line.device}});
  if (steps * lines.size() <= kMaxNumbers) {
    trace["layers"].push_back(layer_of(lines, 0, steps, 1));
    return trace;
  }
  const std::size_t kept = divided_up(kNumbersALayer, lines.size());
  const std::size_t middle = week_first + week / 2;
  const std::size_t first = std::min(middle - std::min(middle, kept / 2), steps - kept);
  trace["layers"].push_back(layer_of(lines, first, kept, 1));
  trace["layers"].push_back(layer_of(lines, 0, steps, divided_up(2 * steps, kept)));
  return trace;
}

/// Adds "cumulative", and gives the first step of the `week` in which the lead gains most on the base.
std::size_t add_cumulative(Json& page, const Dataset& run, const Comparison& compared,
                           const std::string& clock, std::size_t week) {
  const Variable* money = array_over(run, "step_" + compared.measure, {"policy", clock});
  if (money == nullptr) return 0;
  std::vector<std::vector<double>> sums = by_policy(run, *money, clock);
  const std::size_t steps = sums[0].size();
  for (std::vector<double>& sum : sums) {  // before each step, and after the last
    sum.insert(sum.begin(), 0);
    std::partial_sum(sum.begin(), sum.end(), sum.begin());
  }
  const std::size_t every = divided_up(steps, kMaxCumulativeGroups);
  Json cumulative;
  std::size_t best = 0;
  for (std::size_t i = 0; i < sums.size(); ++i) {
    std::vector<double> saved(steps + 1);
    for (std::size_t t = 0; t <= steps; ++t)
      saved[t] = compared.sign() * (sums[compared.base][t] - sums[i][t]);
    cumulative["total"].push_back(outline_of(sums[i], every));
    cumulative["saving"].push_back(outline_of(saved, every));
    for (std::size_t t = 0; i == compared.lead && t + week <= steps; ++t) {
      if (saved[t + week] - saved[t] > saved[best + week] - saved[best]) best = t;
    }
  }
  page["cumulative"] = std::move(cumulative);
  return best;
}

/// Runs of steps in which an input has no value, the longest first.
Json gaps_of(const std::vector<Line>& lines) {
  std::vector<char> missing(lines[0].values.size());
  Json series = Json::array();
  for (const Line& line : lines) {
    if (!line.policy.empty()) continue;
    std::size_t count = 0;
    for (std::size_t t = 0; t < missing.size(); ++t) {
      if (!std::isnan(line.values[t])) continue;
      missing[t] = 1;
      ++count;
    }
    if (count > 0) series.push_back({{"name", line.name}, {"steps", count}});
  }
  std::vector<std::pair<std::size_t, std::size_t>> runs;  // the first step, and how many
  for (std::size_t t = 0; t < missing.size(); ++t) {
    if (missing[t] == 0) continue;
    if (t == 0 || missing[t - 1] == 0) runs.emplace_back(t, 0);
    ++runs.back().second;
  }
  const std::size_t count = runs.size();
  std::ranges::stable_sort(runs, std::greater(), &std::pair<std::size_t, std::size_t>::second);
  runs.resize(std::min(count, kMaxGaps));
  return {{"count", count}, {"steps", std::ranges::count(missing, 1)}, {"series", series}, {"runs", runs}};
}

/// Whichever `soc` is over; empty if neither.
std::string clock_of(const Dataset& run) {
  for (const char* clock : {"time", "step"}) {
    if (array_over(run, "soc", {"policy", clock}) != nullptr && array_over(run, clock, {}) != nullptr)
      return clock;
  }
  return "";
}

}  // namespace

void add_steps(Json& page, const Dataset& run, const Comparison& compared) {
  const std::string clock = clock_of(run);
  if (clock.empty()) return;
  if (const Variable* traced = array_over(run, "traced_path", {})) {
    page["traced_path"] = numbers_of(*traced)[0];
    return add_steps(page, at(run, "traced_path", 0), compared);
  }
  const std::vector<Line> lines = lines_of(run, compared, clock);
  if (lines.empty()) return;
  const Variable& axis = *find_variable(run, clock);
  const std::vector<double> times = numbers_of(axis);
  const bool dated = text_of(axis.attributes, "units").starts_with("seconds since 1970-01-01");
  const double stated = dated ? std::fmax(1, number_of(run.attributes, "step_seconds")) : 1;
  const double step = times.size() > 1 && times[1] > times[0] ? times[1] - times[0] : stated;
  page["clock"] = {{"dated", dated},
                   {"zone", text_of(axis.attributes, "clock")},
                   {"start", times[0]},
                   {"step", step},
                   {"steps", times.size()}};
  const std::size_t week = std::clamp<std::size_t>(
      dated ? std::llround(7 * kDay / step) : kStepsOfAWeekWithNoClock, 1, times.size());
  const std::size_t week_first = add_cumulative(page, run, compared, clock, week);
  page["trace"] = trace_of(lines, week_first, week);
  page["gaps"] = gaps_of(lines);
}

}  // namespace windkeel::report
