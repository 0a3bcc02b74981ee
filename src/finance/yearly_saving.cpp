#include "finance/yearly_saving.hpp"

#include <algorithm>
#include <cmath>

#include "core/sums.hpp"
#include "data/clock.hpp"
#include "scenarios/resampling.hpp"
#include "simulation/interval.hpp"

namespace windkeel::sizing {
namespace {

constexpr int kYearsDrawn = 4000;
constexpr int kDaysInAYear = 365;
constexpr double kNormal975 = 1.959964;
/// A sum of more periods than this is as good as normal, so it is scaled from a sum of this many.
constexpr double kMaxPeriodsDrawn = 1000;

/// For each period, the sum of `values` over the periods like it: the days of its season in any year, or all
/// of the paths.
std::vector<double> sums_over_like_periods(std::span<const double> values, bool are_days) {
  std::vector<double> sums(values.size(), are_days ? 0 : sum_of(values));
  if (!are_days) return sums;
  std::vector<double> by_day_of_year(kDaysInAYear);
  for (std::size_t day = 0; day < values.size(); ++day) by_day_of_year[day % kDaysInAYear] += values[day];
  for (std::size_t day = 0; day < values.size(); ++day) {
    for (int away = -kSeasonReach; away <= kSeasonReach; ++away)
      sums[day] += by_day_of_year[phase_of(static_cast<std::int64_t>(day) + away, kDaysInAYear)];
  }
  return sums;
}

}  // namespace

std::vector<std::vector<double>> yearly_deviations(std::span<const std::vector<double>> savings,
                                                   const Periods& periods, std::uint64_t seed) {
  const std::vector<double>& years = periods.years;
  const std::size_t count = years.size();
  std::vector<std::vector<double>> deviations(savings.size());
  const auto scored = std::ranges::count_if(years, [](double y) { return y > 0; });
  if (scored < kMinDaysToResample) return deviations;

  const std::vector<double> like_years = sums_over_like_periods(years, periods.are_days);
  std::vector<double> weights(count);  // of each period, in the mean of those like it
  for (std::size_t p = 0; p < count; ++p) weights[p] = years[p] > 0 ? years[p] / like_years[p] : 0;
  std::vector<std::vector<double>> residuals(savings.begin(), savings.end());
  for (std::vector<double>& own : residuals) {
    const std::vector<double> like_savings = sums_over_like_periods(own, periods.are_days);
    for (std::size_t p = 0; p < count; ++p) own[p] -= weights[p] * like_savings[p];
  }

  const int block = periods.are_days ? days_in_a_block(scored) : 1;
  const double mean_years = sum_of(years) / count;
  const double length = std::clamp(std::round(1 / mean_years), 1.0, kMaxPeriodsDrawn);
  for (int draw = 0; draw < kYearsDrawn; ++draw) {
    const std::vector<double> counts =
        resampled_days(count, block, seed, draw, static_cast<std::size_t>(length));
    for (std::vector<double>& own : deviations) own.push_back(0);
    for (std::size_t p = 0; p < count; ++p) {
      for (std::size_t i = 0; counts[p] > 0 && i < residuals.size(); ++i)
        deviations[i].back() += counts[p] * residuals[i][p];
    }
  }

  // A block helped to make the mean that it is measured from, which hides this share of its variance.
  const double hidden = std::min(0.5, block * sum_of(weights) / scored);
  // The variance of a year adds to that of the scored mean, which is the same over the years scored.
  const double variance = (1 + 1 / periods.years_scored) / (1 - hidden) / (length * mean_years);
  // The spread is itself estimated from few blocks, so it is widened as Student's t widens a 95% interval.
  const double scale = std::sqrt(variance) * student_975(scored / block - 1) / kNormal975;
  for (std::vector<double>& own : deviations) {
    const double mean = sum_of(own) / kYearsDrawn;
    for (double& deviation : own) deviation = (deviation - mean) * scale;
    std::ranges::sort(own);
  }
  return deviations;
}

}  // namespace windkeel::sizing
