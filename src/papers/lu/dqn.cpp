// A deep Q-network, the best on the training steps of several trained with random settings.
#include "backend/parallel.hpp"
#include "papers/lu/q_learning.hpp"
#include "policies/network_policy.hpp"
#include "policies/tuning.hpp"

namespace windkeel {
namespace {

constexpr int kCandidates = 8;
constexpr int kMaxUnits = 64;

struct Dqn {
  Dense network;
  QSettings settings;

  double move(const Site& site, const SiteFeatures& features, const Observation& /*now*/,
              const Step<double>& seen, double stored) const {
    return least_q_move(network, site, features, stage_of(site, seen), stored);
  }

  Arrays save() const {
    return {{"weights", saved_form(network)},
            {"learning_rate", {settings.rate}},
            {"units", {static_cast<double>(settings.units)}},
            {"batch", {static_cast<double>(settings.batch)}},
            {"discount", {settings.discount}},
            {"exploration", {settings.exploration}}};
  }
};

QSettings draw_settings(Draws& draws, int day) {
  return {.rate = draws.log_uniform(5e-4, 1e-2),
          .units = kMaxUnits / 4 * (1 + static_cast<int>(draws.below(4))),
          .batch = 16 << draws.below(3),
          .discount = 1 - 1 / (1 + day * draws.log_uniform(0.25, 4)),
          .exploration = draws.log_uniform(0.02, 0.5)};
}

std::unique_ptr<Policy> fit(const Setup& setup, const Frame& frame) {
  const Steps training = steps_of(frame, setup.columns);
  const Site& site = setup.site;
  RecentPast past(scales_of(training), setup.step);
  const std::vector<SiteFeatures> all_features = training_features(past, training, setup.lags);
  const std::vector<PathStep<double>> path = as_seen(training, setup.lags);
  std::vector<QStep> steps;
  for (std::size_t t = 0; t < training.size(); ++t) {
    if (is_complete(training[t]))
      steps.push_back({&all_features[t], stage_of(site, seen_of(path[t])), stage_of(site, training[t])});
  }
  std::vector<Dqn> candidates(kCandidates);
  std::vector<Outcome> outcomes(kCandidates, start_of_training(site));
  parallel_for(setup.threads, kCandidates, [&](std::int64_t c) {
    Draws draws(setup.settings.seed, DrawsFor::search, static_cast<std::uint32_t>(c));
    const QSettings settings = draw_settings(draws, steps_per_day(setup.step));
    candidates[c] = {learn_q(site, steps, settings, draws), settings};
    for (std::size_t t = 0; t < training.size(); ++t) {
      const PathStep<double>& step = path[t];
      const auto decide = [&](double stored) {
        return candidates[c].move(site, all_features[t], {}, seen_of(step), stored);
      };
      try_step(outcomes[c], site, step, std::cref(decide));
    }
  });
  return std::make_unique<NetworkPolicy<Dqn>>(setup, past, candidates[cheapest(outcomes)]);
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  const QSettings settings{.rate = saved_number(arrays, "learning_rate", 0, 1),
                           .units = static_cast<int>(saved_number(arrays, "units", 1, kMaxUnits)),
                           .batch = static_cast<int>(saved_number(arrays, "batch", 1, 1e6)),
                           .discount = saved_number(arrays, "discount", 0, 1),
                           .exploration = saved_number(arrays, "exploration", 0, 1)};
  Draws unused(0, DrawsFor::weights);
  Dqn dqn{make_q_network(settings.units, unused), settings};
  load_weights(dqn.network, arrays, "weights");
  return std::make_unique<NetworkPolicy<Dqn>>(setup, RecentPast(arrays, setup.step), dqn);
}

}  // namespace

extern constexpr PolicySpec kDqn{.name = "dqn",
                                 .reads = {Setting::known_ahead},
                                 .needs_training = true,
                                 .runs_on_host = true,
                                 .fit = fit,
                                 .load = load};

}  // namespace windkeel
