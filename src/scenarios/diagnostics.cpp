#include "scenarios/diagnostics.hpp"

#include <algorithm>
#include <array>

#include "scenarios/series_statistics.hpp"
#include "simulation/backtest.hpp"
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

}  // namespace

std::vector<SeriesStatistic> scenario_diagnostics(const History& history, std::size_t period) {
  constexpr std::array kNames{"error", "actual", "price_shortage", "price_surplus"};
  const double hours = static_cast<double>(history.step) / kHour;
  std::array<std::vector<double>, kNames.size()> series;
  series.fill(std::vector<double>(history.size(), kMissing));
  for (std::size_t t = 0; t < history.size(); ++t) {
    const Step<double> step = history[t];
    if (!is_complete(step)) continue;
    series[0][t] = (step.actual - step.committed) / hours;
    series[1][t] = step.actual / hours;
    series[2][t] = step.shortage;
    series[3][t] = step.surplus;
  }
  const std::size_t six_hours = std::max(1, steps_per_day(history.step) / 4);
  std::vector<SeriesStatistic> traits;
  for (std::size_t i = 0; i < series.size(); ++i) {
    const std::vector<double>& own = series[i];
    std::vector<double> numbers = own;
    std::erase_if(numbers, [](double x) { return !is_number(x); });
    const auto [mean, deviation] = mean_and_spread(numbers);
    traits.insert(
        traits.end(),
        {{kNames[i], "mean", true, mean},
         {kNames[i], "deviation", true, deviation},
         {kNames[i], "p01", true, quantile_by_selection(numbers, 0.01)},
         {kNames[i], "p99", true, quantile_by_selection(numbers, 0.99)},
         {kNames[i], "autocorrelation_step", false, lagged_correlation(own, own, 1, period)},
         {kNames[i], "autocorrelation_6h", false, lagged_correlation(own, own, six_hours, period)},
         {kNames[i], "correlation_error", false, i > 0 ? lagged_correlation(own, series[0]) : kMissing},
         {kNames[i], "correlation_shortage", false, i == 3 ? lagged_correlation(own, series[2]) : kMissing}});
  }
  return traits;
}

std::vector<SeriesStatistic> scenario_diagnostics(const Paths& paths, std::int64_t count, std::int64_t step) {
  const int steps = std::min(paths.steps, kSampleSteps);
  Paths shortened = paths;
  shortened.price_delay = 0;
  if (paths.steps > steps) shortened.steps = steps;  // then only path 0 is read
  History sample{.step = step};
  for (int path = 0; path < std::min<std::int64_t>(count, kSampleSteps / steps); ++path) {
    const History one = write_out(shortened, path, 0, step);
    for (std::size_t t = 0; t < one.size(); ++t) append(sample, one[t]);
  }
  return scenario_diagnostics(sample, steps);
}

}  // namespace windkeel
