#include "scenarios/diagnostics.hpp"

#include <algorithm>
#include <array>

#include "scenarios/series_statistics.hpp"
#include "step/quantiles.hpp"

namespace windkeel {
namespace {

constexpr int kSampleSteps = 100'000;

/// Selection takes a tenth of the time of a sort, which would show in a short run.
double quantile_by_selection(std::vector<double>& numbers, double probability) {
  if (numbers.empty()) return kMissing;
  const Rank rank = rank_of(probability, std::ssize(numbers));
  std::ranges::nth_element(numbers, numbers.begin() + rank.below);
  const double below = numbers[rank.below];
  return below + rank.weight * (*std::min_element(numbers.begin() + rank.above, numbers.end()) - below);
}

struct Series {
  std::string name;
  bool is_power;
  std::vector<double> values;  ///< MW or per MWh, with gaps in all the rows that are skipped
};

std::vector<Series> series_of(const Frame& rows) {
  const SiteColumns columns = site_columns(rows);
  const double hours = hours_of(rows.clock.step);
  std::vector<Series> all;
  const auto add = [&](const std::string& name, bool is_power, const auto& value) {
    std::vector<double>& values = all.emplace_back(name, is_power, std::vector(rows.rows, kMissing)).values;
    for (std::size_t t = 0; t < rows.rows; ++t) {
      if (is_complete(rows, t)) values[t] = is_power ? value(t) / hours : value(t);
    }
  };
  if (columns.committed != kNoColumn) {
    add("error", true, [&](std::size_t t) {
      const Step<double> step = step_at(rows, columns, t);
      return step.net - step.committed;
    });
  }
  for (const Column& column : rows.columns) {
    if (column.billed && column.name != "committed")
      add(column.name, column.quantity == Quantity::energy, [&](std::size_t t) { return column.values[t]; });
  }
  return all;
}

}  // namespace

Metrics scenario_diagnostics(const Frame& rows, std::size_t period) {
  const std::vector<Series> all = series_of(rows);
  const auto buy = std::ranges::find(all, false, &Series::is_power);
  const std::size_t six_hours = std::max(1, steps_per_day(rows.clock.step) / 4);
  Metrics metrics;
  for (const Series& series : all) {
    const std::vector<double>& own = series.values;
    const auto add = [&](const char* statistic, bool has_unit, double value) {
      if (is_number(value))
        metrics[series.name + statistic + (has_unit && series.is_power ? "_mw" : "")] = value;
    };
    std::vector<double> numbers = own;
    std::erase_if(numbers, [](double x) { return !is_number(x); });
    const auto [mean, deviation] = mean_and_spread(numbers);
    add("_mean", true, mean);
    add("_deviation", true, deviation);
    add("_p01", true, quantile_by_selection(numbers, 0.01));
    add("_p99", true, quantile_by_selection(numbers, 0.99));
    add("_autocorrelation_step", false, lagged_correlation(own, own, 1, period));
    add("_autocorrelation_6h", false, lagged_correlation(own, own, six_hours, period));
    if (all[0].name == "error" && series.name != "error")
      add("_correlation_error", false, lagged_correlation(own, all[0].values));
    if (&series > &*buy) add("_correlation_shortage", false, lagged_correlation(own, buy->values));
  }
  return metrics;
}

Metrics scenario_diagnostics(const PathSource& source) {
  const int steps = std::min(source.steps, kSampleSteps);
  Frame sample;
  for (int number = 0; number < std::min<std::int64_t>(source.count, kSampleSteps / steps); ++number) {
    // A kernel's path can be far longer than there is memory for, so only its start is drawn.
    const Frame path = source.path(number, steps);
    if (number == 0) sample = layout_of(path);
    append(sample, path);
  }
  return scenario_diagnostics(sample, steps);
}

}  // namespace windkeel
