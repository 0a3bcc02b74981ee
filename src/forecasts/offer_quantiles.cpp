#include "forecasts/offer_quantiles.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace windkeel {
namespace {

constexpr std::size_t kMaxGroups = 6;
constexpr std::size_t kMinGroupSize = 100;

double error_of(const OfferSample& sample) { return sample.outcome - sample.forecast; }

/// Raising the offer past an outcome saves its surplus cost no more, and starts to pay its shortage cost.
ErrorQuantiles quantiles_of(std::span<OfferSample> group) {
  std::ranges::sort(group, {}, error_of);
  double forecast = 0;
  double gain = 0;
  double costs = 0;
  for (const OfferSample& sample : group) {
    forecast += sample.forecast / static_cast<double>(group.size());
    gain += sample.surplus_cost;
    costs += sample.surplus_cost + sample.shortage_cost;
  }
  std::size_t best = costs > 0 ? 0 : group.size() / 2;
  while (costs > 0 && best + 1 < group.size() &&
         (gain -= group[best].surplus_cost + group[best].shortage_cost) > 0)
    ++best;
  const std::size_t low = group.size() / 10;
  const std::size_t high = group.size() - 1 - low;
  return {forecast, error_of(group[low]), error_of(group[std::clamp(best, low, high)]),
          error_of(group[high])};
}

}  // namespace

std::vector<ErrorQuantiles> fit_error_quantiles(std::vector<OfferSample> samples) {
  std::ranges::stable_sort(samples, {}, &OfferSample::forecast);
  std::vector<ErrorQuantiles> groups(std::min(kMaxGroups, samples.size() / kMinGroupSize));
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const std::size_t first = samples.size() * g / groups.size();
    groups[g] =
        quantiles_of(std::span(samples).subspan(first, samples.size() * (g + 1) / groups.size() - first));
  }
  return groups;
}

ErrorQuantiles error_quantiles_at(const std::vector<ErrorQuantiles>& groups, double forecast) {
  if (groups.empty()) return {forecast};
  const auto above =
      std::ranges::find_if(groups, [&](const ErrorQuantiles& one) { return one.forecast >= forecast; });
  if (above == groups.begin()) return groups.front();
  if (above == groups.end()) return groups.back();
  const ErrorQuantiles& below = above[-1];
  const double share = (forecast - below.forecast) / (above->forecast - below.forecast);
  return {forecast, std::lerp(below.low, above->low, share), std::lerp(below.best, above->best, share),
          std::lerp(below.high, above->high, share)};
}

}  // namespace windkeel
