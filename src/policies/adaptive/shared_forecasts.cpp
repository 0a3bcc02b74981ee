#include "policies/adaptive/shared_forecasts.hpp"

#include <algorithm>

namespace windkeel::adaptive {

void SharedForecasts::fit(Fit& fit, const Setup& setup, const Recording& recording) {
  const Forecaster& forecaster = fit.forecaster;
  std::vector<double> scales{forecaster.min_scale, static_cast<double>(forecaster.horizon),
                             static_cast<double>(forecaster.refresh_every)};
  for (const Channel& channel : fit.channels) scales.push_back(is_used(channel) ? channel.per_unit : 0);
  const std::size_t digest = recording.digest();
  std::unique_lock lock(mutex_);
  Entry& entry = entries_[{digest, scales}];
  lock.unlock();
  std::call_once(entry.fitted, [&] {
    fit_forecasts(fit, setup, recording);
    entry.channels = fit.channels;
    entry.weights = fit.weights;
  });
  for (std::size_t c = 0; c < fit.channels.size(); ++c) {
    if (is_used(fit.channels[c])) fit.channels[c] = entry.channels[c];
  }
  fit.weights = entry.weights;
  list_terms(fit);
}

}  // namespace windkeel::adaptive
