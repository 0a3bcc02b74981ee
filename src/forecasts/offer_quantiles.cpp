#include "forecasts/offer_quantiles.hpp"

#include <algorithm>
#include <span>

namespace windkeel {
namespace {

constexpr std::size_t kMaxGroups = 6;
constexpr std::size_t kLeastInGroup = 100;

double error_of(const OfferSample& sample) { return sample.outcome - sample.forecast; }

/// Raising the offer past an outcome saves its surplus cost no more, and starts to pay its shortage cost.
double best_shift(std::span<OfferSample> group) {
  std::ranges::sort(group, {}, error_of);
  double gain = 0;
  double costs = 0;
  for (const OfferSample& sample : group) {
    gain += sample.surplus_cost;
    costs += sample.surplus_cost + sample.shortage_cost;
  }
  std::size_t best = costs > 0 ? 0 : group.size() / 2;
  while (costs > 0 && best + 1 < group.size() &&
         (gain -= group[best].surplus_cost + group[best].shortage_cost) > 0)
    ++best;
  return error_of(group[std::clamp(best, group.size() / 10, group.size() - 1 - group.size() / 10)]);
}

}  // namespace

std::vector<double> fit_offer_shifts(std::vector<OfferSample> samples) {
  std::ranges::stable_sort(samples, {}, &OfferSample::forecast);
  const std::size_t groups = std::min(kMaxGroups, samples.size() / kLeastInGroup);
  std::vector<double> shifts;
  for (std::size_t g = 0; g < groups; ++g) {
    const std::size_t first = samples.size() * g / groups;
    const std::span group = std::span(samples).subspan(first, samples.size() * (g + 1) / groups - first);
    double mean = 0;
    for (const OfferSample& sample : group) mean += sample.forecast / static_cast<double>(group.size());
    shifts.insert(shifts.end(), {mean, best_shift(group)});
  }
  return shifts;
}

double offer_shift(const std::vector<double>& shifts, double forecast) {
  if (shifts.empty()) return 0;
  std::size_t above = 0;
  while (above < shifts.size() && shifts[above] < forecast) above += 2;
  if (above == 0) return shifts[1];
  if (above == shifts.size()) return shifts.back();
  const double share = (forecast - shifts[above - 2]) / (shifts[above] - shifts[above - 2]);
  return shifts[above - 1] + share * (shifts[above + 1] - shifts[above - 1]);
}

}  // namespace windkeel
