// The smaller sections of a page: calendar years, bills, charge levels, the value function and devices.
#include <algorithm>
#include <numeric>

#include "jobs/fan.hpp"
#include "read/time.hpp"
#include "report/parts.hpp"

namespace windkeel::report {

using namespace slicing;

namespace {

constexpr std::size_t kStepsOfAFansStart = 168;
constexpr std::size_t kMaxFanGroups = 120;
constexpr std::size_t kMaxLevels = 400;
constexpr std::size_t kMaxPhases = 6;

/// At most `most` places along a dimension, evenly spaced from the first to the last.
Dataset thinned(const Dataset& dataset, const std::string& dimension, std::size_t most) {
  const std::size_t length = length_of(dataset, dimension);
  std::vector<std::size_t> places(std::min(length, most));
  for (std::size_t i = 1; i < places.size(); ++i) places[i] = i * (length - 1) / (places.size() - 1);
  return take(dataset, dimension, places);
}

/// One array with its coordinates.
Dataset alone(const Dataset& dataset, const Variable& array) {
  Dataset part{{}, {array}};
  for (const std::string& dimension : array.dimensions)
    part.variables.push_back(*find_variable(dataset, dimension));
  return part;
}

/// The means of each `every` of the first `count` steps, for each row of `steps` values.
Json fan_view(std::span<const double> values, std::size_t steps, std::size_t count, std::size_t every) {
  Json rows = Json::array();
  for (std::size_t row = 0; row < values.size(); row += steps) {
    std::vector<double> means;
    for (std::size_t first = 0; first < count; first += every) {
      const auto group = values.subspan(row + first, std::min(every, count - first));
      means.push_back(std::accumulate(group.begin(), group.end(), 0.0) / group.size());
    }
    rows.push_back(rounded(means, 4));
  }
  return {{"count", count}, {"every", every}, {"rows", rows}};
}

}  // namespace

void add_calendar(Json& page, const Dataset& dataset, std::span<const std::size_t> rows) {
  const Variable* savings = array_over(dataset, "saving_by_year", {"calendar_year"});
  const Variable* days = array_over(dataset, "scored_days", {"calendar_year"});
  const std::size_t years = length_of(dataset, "calendar_year");
  if (savings == nullptr || days == nullptr || years < 2) return;
  const std::vector<double> values = numbers_of(*savings);
  Json calendar{{"years", numbers_of(*find_variable(dataset, "calendar_year"))}, {"days", numbers_of(*days)}};
  for (const std::size_t row : rows) {
    if ((row + 1) * years > values.size()) return;
    calendar["savings"].push_back(rounded(std::span(values).subspan(row * years, years), 10));
  }
  page["calendar"] = std::move(calendar);
}

void add_bills(Json& page, const Dataset& run, std::span<const std::size_t> rows) {
  const std::vector<std::string> months = names_along(run, "month");
  for (const std::string name : {"bill", "peak"}) {
    const Variable* array = array_over(run, name + "_by_month", {"month"});
    const std::vector<double> values = array != nullptr ? numbers_of(*array) : std::vector<double>();
    for (const std::size_t row : rows) {
      if (months.empty() || (row + 1) * months.size() > values.size()) return;
      page["bills"]["months"] = months;
      page["bills"][name + "_units"] = text_of(array->attributes, "units");
      page["bills"][name].push_back(
          rounded(std::span(values).subspan(row * months.size(), months.size()), 10));
    }
  }
}

std::vector<std::size_t> devices_shown(const Dataset& run) {
  constexpr std::size_t kMaxDevices = 6;
  const Variable* array = array_over(run, "device_capacity", {"device"});
  if (array == nullptr || names_along(run, "device").size() != size_of(*array)) return {};
  const std::vector<double> capacities = numbers_of(*array);
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < capacities.size(); ++i) {
    if (capacities[i] > 0) places.push_back(i);
  }
  std::ranges::stable_sort(places, std::greater(), [&](std::size_t i) { return capacities[i]; });
  places.resize(std::min(places.size(), kMaxDevices));
  std::ranges::sort(places);
  return places;
}

/// The first view shows the start step by step. A long path is also shown whole, as means over whole days,
/// which do not alias the daily cycle.
void add_fan(Json& page, const Dataset& run) {
  const Dataset traced{{}, fan_of(run)};
  const Dataset& source = traced.variables.empty() ? run : traced;
  const Variable* fan = array_over(source, "soc_quantiles", {});
  if (fan == nullptr || fan->dimensions != std::vector<std::string>{"policy", "quantile", "step"} ||
      length_of(source, "quantile") != 5)
    return;
  const std::vector<double> values = numbers_of(*fan);
  const std::size_t steps = length_of(source, "step");
  const std::size_t start = 2 * steps > 3 * kStepsOfAFansStart ? kStepsOfAFansStart : steps;
  page["fan"] = {{"units", text_of(fan->attributes, "units")},
                 {"paths", number_of(fan->attributes, "paths")}};
  page["fan"]["views"].push_back(fan_view(values, steps, start, 1));
  if (start == steps) return;
  const double a_day = std::round(kDay / number_of(run.attributes, "step_seconds"));
  const std::size_t unit = a_day >= 1 && 4 * a_day <= steps ? static_cast<std::size_t>(a_day) : 1;
  page["fan"]["views"].push_back(
      fan_view(values, steps, steps, unit * ((steps - 1) / (unit * kMaxFanGroups) + 1)));
}

/// Each curve is the mean over any other part of the state.
void add_value(Json& page, const Dataset& run) {
  const Variable* value = array_over(run, "value", {"level"});
  if (value == nullptr || array_over(run, "level", {}) == nullptr || length_of(run, "level") < 2) return;
  Dataset part = thinned(alone(run, *value), "level", kMaxLevels);
  std::vector<std::string> kept{"level"};
  if (is_over(*value, "phase")) {
    const std::size_t phases = length_of(part, "phase");
    std::vector<std::size_t> places(std::min(phases, kMaxPhases));
    for (std::size_t i = 0; i < places.size(); ++i) places[i] = i * phases / places.size();
    part = take(part, "phase", places);
    kept.insert(kept.begin(), "phase");
  }
  Variable curves = part.variables[0];
  std::vector<double> means = summed(part, curves, kept);
  const double states = static_cast<double>(size_of(curves)) / means.size();
  for (double& x : means) x /= states;
  curves.values = std::move(means);
  page["value"] = described(curves, 12);  // the page takes differences of these
  page["value"]["states"] = states;
  page["value"]["level"] = described(*find_variable(part, "level"), 12);
  if (kept.size() > 1) page["value"]["phases"] = numbers_of(*find_variable(part, "phase"));
}

void add_devices(Json& page, const Dataset& run, const Comparison& compared) {
  const Variable* cdf = array_over(run, "holding_time_cdf", {"policy", "device", "holding_time"});
  const std::vector<std::size_t> places = devices_shown(run);
  if (cdf == nullptr || cdf->dimensions.size() != 3 || places.size() < 2) return;
  Dataset part = alone(run, *cdf);
  part.variables.push_back(*find_variable(run, "device_capacity"));
  part = take(at(part, "policy", compared.lead), "device", places);
  page["devices"] = {{"kinds", length_of(run, "device")},
                     {"names", names_along(part, "device")},
                     {"capacity", described(*find_variable(part, "device_capacity"), 6)},
                     {"hours", rounded(numbers_of(*find_variable(part, "holding_time")), 6)},
                     {"shares", rounded(summed(part, part.variables[0], {"device", "holding_time"}), 4)}};
}

}  // namespace windkeel::report
