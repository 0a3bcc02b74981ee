#include "forecasts/site_features.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "forecasts/summaries.hpp"

namespace windkeel {
namespace {

double price_level_of(const Steps& history) {
  double sum = 0;
  std::size_t known = 0;
  for (std::size_t t = 0; t < history.size(); ++t) {
    const double size = std::abs(history.shortage[t]) + std::abs(history.surplus[t]);
    if (std::isnan(size)) continue;
    sum += size;
    ++known;
  }
  return known > 0 ? sum / known : 0;
}

}  // namespace

SiteScales scales_of(const Steps& training) {
  std::vector<double> mismatch(training.size());
  for (std::size_t t = 0; t < training.size(); ++t) mismatch[t] = training.net[t] - training.committed[t];
  const double price = price_level_of(training);
  return {typical_size(training.net), typical_size(mismatch), price > 0 ? price : 1};
}

RecentPast::RecentPast(const SiteScales& scales, std::int64_t step)
    : scales_(scales), day_(steps_per_day(step)), coming_edges_(growing_edges(day_, kComingBlocks)) {}

RecentPast::RecentPast(const Arrays& arrays, std::int64_t step) : RecentPast(SiteScales{}, step) {
  const std::vector<double>& scales = saved_finite(arrays, "scales", 3);
  scales_ = {scales[0], scales[1], scales[2]};
  seen_ = saved_steps(arrays, "recent_");
}

Arrays RecentPast::save() const {
  Arrays arrays{{"scales", {scales_.net, scales_.mismatch, scales_.price}}};
  save_steps(arrays, "recent_", seen_);
  return arrays;
}

void RecentPast::add(const Step<double>& seen) {
  if (std::ssize(seen_) >= 2 * day_) {
    for (auto* series : {&seen_.net, &seen_.committed, &seen_.shortage, &seen_.surplus})
      series->erase(series->begin());
  }
  append(seen_, {seen.net, seen.committed, seen.shortage, seen.surplus});
}

SiteFeatures RecentPast::features(std::int64_t time, std::span<const double> committed_ahead) const {
  SiteFeatures features;
  // A share of the usual level keeps this from zero after days of free imbalance.
  features.price_level = 0.1 * scales_.price + 0.9 * price_level_of(seen_);

  auto next = features.inputs.begin();
  for (const std::ptrdiff_t steps : {std::ptrdiff_t{1}, day_ / 48 + 2, day_ / 6, day_}) {
    const auto lately = [&](std::span<const double> series) {
      return mean_known(series, std::ssize(series) - steps, std::ssize(series));
    };
    const double net = lately(seen_.net);
    *next++ = as_input(net / scales_.net - 1);
    *next++ = as_input((net - lately(seen_.committed)) / scales_.mismatch);
    // Prices have spikes of a hundred times their level.
    *next++ = as_input(std::asinh(lately(seen_.shortage) / features.price_level));
    *next++ = as_input(std::asinh(lately(seen_.surplus) / features.price_level));
  }
  const double angle = 2 * std::numbers::pi * (time % kDay) / kDay;
  for (const double turns : {1, 2}) {
    *next++ = as_input(std::sin(turns * angle));
    *next++ = as_input(std::cos(turns * angle));
  }
  // A commitment that is not known yet reads as no change.
  for (std::size_t i = 0; i + 1 < coming_edges_.size(); ++i) {
    const double coming = mean_known(committed_ahead, coming_edges_[i], coming_edges_[i + 1]);
    *next++ = as_input((coming - seen_.committed.back()) / scales_.mismatch);
  }
  return features;
}

}  // namespace windkeel
