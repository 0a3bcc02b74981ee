// What `mpc` and `dqn` share: each decides from SiteFeatures, and so has to remember the recent past.
#pragma once

#include <algorithm>

#include "forecasts/site_features.hpp"
#include "neural/network.hpp"
#include "policies/tuning.hpp"

namespace windkeel {

/// The features of each training step, just as a running policy would have seen them. Afterwards `past` holds
/// the last of those steps.
inline std::vector<SiteFeatures> training_features(RecentPast& past, const Steps& training,
                                                   const Lags& lags) {
  const std::vector<PathStep<double>> steps = as_seen(training, lags);
  std::vector<SiteFeatures> all_features(training.size());
  for (std::size_t t = 0; t < training.size(); ++t) {
    const auto ahead = std::span(training.committed).subspan(t + 1);
    past.add(seen_of(steps[t]));
    all_features[t] = past.features(training.time(t), ahead.first(std::min(ahead.size(), lags.known_ahead)));
  }
  return all_features;
}

inline std::vector<double> saved_form(const Dense& network) {
  return {network.weights.begin(), network.weights.end()};
}

inline void load_weights(Dense& network, const Arrays& arrays, const std::string& name) {
  std::ranges::transform(saved_finite(arrays, name, std::ssize(network.weights)), network.weights.begin(),
                         [](double weight) { return static_cast<float>(weight); });
}

/// A `Model` has move(site, features, now, seen, stored) and save(), and learns nothing once fitted.
template <class Model>
class NetworkPolicy final : public Policy {
 public:
  NetworkPolicy(Setup setup, RecentPast past, Model model)
      : setup_(std::move(setup)), past_(std::move(past)), model_(std::move(model)) {}

  void observe(const Observation& now) override { past_.add(view_of(now, setup_.columns, setup_.lags).seen); }

  Decision decide(const Observation& now, const State& state) override {
    const SiteView view = view_of(now, setup_.columns, setup_.lags);
    return {model_.move(setup_.site, past_.features(now.local_time, view.committed_ahead), now, view.seen,
                        state.stored)};
  }

  Arrays save() const override {
    Arrays arrays = model_.save();
    arrays.merge(past_.save());
    return arrays;
  }

  std::unique_ptr<Policy> copy_for_path(std::int64_t /*number*/, std::int64_t /*start*/) const override {
    return std::make_unique<NetworkPolicy>(*this);
  }

 private:
  Setup setup_;
  RecentPast past_;
  Model model_;
};

}  // namespace windkeel
