// Model predictive control: each step, plan a window on point forecasts and make the plan's first move.
#include <climits>

#include "backend/parallel.hpp"
#include "forecasts/guided_blocks.hpp"
#include "forecasts/point_forecaster.hpp"
#include "policies/network_policy.hpp"
#include "policies/tuning.hpp"
#include "policies/window_plan.hpp"

namespace windkeel {
namespace {

constexpr int kCandidates = 256;
constexpr int kWorthSegments = 12;
constexpr int kFolds = 3;

struct PlanningWindow {
  int blocks = 1;  ///< how many of the forecast blocks it covers
  /// The worth of the energy left at the end, in multiples of the price level. With none, every plan would
  /// end empty.
  LinearWorth worth;
};

/// What a step's plans have in common, whatever their window.
struct DecisionInputs {
  Stage now;
  std::vector<PlannedBlock> blocks;
  double price_level;
};

DecisionInputs decision_inputs(const PointForecaster& forecaster, const Site& site,
                               const SiteFeatures& features, const Step<double>& seen,
                               std::span<const Guide> guides, std::span<const double> trust) {
  DecisionInputs inputs{stage_of(site, seen), {}, features.price_level + fixed_prices(site)};
  std::vector<Step<double>> coming = forecast_blocks(forecaster, features, seen.net, min_net_of(site));
  follow_guides(coming, guides, trust, min_net_of(site));
  inputs.blocks.reserve(coming.size());
  for (int i = 0; i < forecaster.blocks(); ++i) {
    const auto steps = static_cast<int>(forecaster.edges[i + 1] - forecaster.edges[i]);
    inputs.blocks.push_back(plan_block(stage_of(site, coming[i]), site.battery.store, steps));
  }
  return inputs;
}

double planned_move(const DecisionInputs& inputs, const PlanningWindow& window, double capacity,
                    double stored) {
  thread_local StoredCost future;
  future.resize(kWorthSegments);
  for (int i = 0; i < kWorthSegments; ++i) {
    const double worth = window.worth.empty - window.worth.fall * (i + 0.5) / kWorthSegments;
    future[i] = {capacity / kWorthSegments, -worth * inputs.price_level};
  }
  for (int i = window.blocks; i-- > 0;) step_back(future, inputs.blocks[i]);
  return first_move(inputs.now, future, capacity, stored);
}

struct Mpc {
  PointForecaster forecaster;
  PlanningWindow window;
  UserForecasts own_forecasts;
  std::vector<double> trust;  ///< how far the user's forecasts are followed, from `fit_trust`

  double move(const Site& site, const SiteFeatures& features, const Observation& now,
              const Step<double>& seen, double stored) const {
    const std::vector<Guide> guides = guides_of_blocks(own_forecasts, now, forecaster.edges);
    return planned_move(decision_inputs(forecaster, site, features, seen, guides, trust), window,
                        site.battery.store.capacity, stored);
  }

  Arrays save() const {
    Arrays arrays{{"forecast_steps", {static_cast<double>(forecaster.edges.back())}},
                  {"window_steps", {static_cast<double>(forecaster.edges[window.blocks])}},
                  {"end_worth", {window.worth.empty, window.worth.fall}},
                  {"energy_weights", saved_form(forecaster.energies)},
                  {"price_weights", saved_form(forecaster.prices)}};
    own_forecasts.save(arrays);
    if (!trust.empty()) arrays["guide_trust"] = trust;
    return arrays;
  }
};

/// Each thread walks the training steps once with its share of the candidates, on one set of forecasts.
/// `unseen[k]` forecasts the k-th part of the steps.
PlanningWindow cheapest_window(const Setup& setup, const Steps& training,
                               std::span<const PointForecaster> unseen,
                               std::span<const SiteFeatures> all_features,
                               std::span<const std::vector<Guide>> guides, std::span<const double> trust,
                               std::span<const PlanningWindow> windows) {
  const std::vector<PathStep<double>> path = as_seen(training, setup.lags);
  const double capacity = setup.site.battery.store.capacity;
  const std::int64_t count = std::ssize(windows), shares = std::min<std::int64_t>(setup.threads, count);
  std::vector<Outcome> outcomes(count, start_of_training(setup.site));
  parallel_for(setup.threads, shares, [&](std::int64_t share) {
    for (std::size_t t = 0; t < training.size(); ++t) {
      const PathStep<double>& step = path[t];
      const PointForecaster& forecaster = unseen[t * kFolds / training.size()];
      const DecisionInputs inputs =
          decision_inputs(forecaster, setup.site, all_features[t], seen_of(step), guides[t], trust);
      for (std::int64_t c = share * count / shares; c < (share + 1) * count / shares; ++c) {
        const auto decide = [&](double stored) { return planned_move(inputs, windows[c], capacity, stored); };
        try_step(outcomes[c], setup.site, step, std::cref(decide));
      }
    }
  });
  return windows[cheapest(outcomes)];
}

std::unique_ptr<Policy> fit(const Setup& setup, const Frame& frame) {
  const Steps training = steps_of(frame, setup.columns);
  const PolicySettings& settings = setup.settings;
  RecentPast past(scales_of(training), setup.step);
  const std::vector<SiteFeatures> all_features = training_features(past, training, setup.lags);
  const int span = settings.lookahead.value_or(steps_per_day(setup.step));
  // Forecasts are too good on the steps they were trained on, and would favour too long a window. So windows
  // are tried on networks that each skip a part of the steps. The last skips none, and is the one kept.
  std::vector<PointForecaster> forecasters(kFolds + 1, make_forecaster(past.scales(), span, settings.seed));
  parallel_for(setup.threads, kFolds + 1, [&](std::int64_t k) {
    const auto edge = [&](std::int64_t part) { return (part * std::ssize(training) + kFolds - 1) / kFolds; };
    train_forecaster(forecasters[k], training, all_features, settings.seed, edge(k), edge(k + 1));
  });
  const PointForecaster& forecaster = forecasters.back();

  const UserForecasts own_forecasts(frame, setup.columns);
  const std::vector<std::vector<Guide>> guides =
      training_guides(own_forecasts, on_local_clock(frame), forecaster.edges);
  const auto unseen_blocks = [&](std::size_t t) {
    return forecast_blocks(forecasters[t * kFolds / training.size()], all_features[t], training.net[t],
                           min_net_of(setup.site));
  };
  const std::vector<double> trust = own_forecasts.empty()
                                        ? std::vector<double>()
                                        : fit_trust(training, guides, forecaster.edges, unseen_blocks);

  Draws draws(settings.seed, DrawsFor::search);
  std::vector<PlanningWindow> windows(kCandidates);
  for (PlanningWindow& window : windows) {
    const int blocks = 1 + static_cast<int>(draws.below(forecaster.blocks()));
    window = {settings.lookahead ? forecaster.blocks() : blocks, draw_worth(draws)};
  }
  const PlanningWindow window =
      cheapest_window(setup, training, forecasters, all_features, guides, trust, windows);
  return std::make_unique<NetworkPolicy<Mpc>>(setup, past, Mpc{forecaster, window, own_forecasts, trust});
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  const RecentPast past(arrays, setup.step);
  const double span = saved_number(arrays, "forecast_steps", 1, INT_MAX);
  PointForecaster forecaster = make_forecaster(past.scales(), std::lround(span), 0);
  load_weights(forecaster.energies, arrays, "energy_weights");
  load_weights(forecaster.prices, arrays, "price_weights");
  const auto end =
      std::ranges::lower_bound(forecaster.edges, std::lround(saved_number(arrays, "window_steps", 1, span)));
  const std::vector<double>& worth = saved_finite(arrays, "end_worth", 2);
  const PlanningWindow window{static_cast<int>(end - forecaster.edges.begin()), {worth[0], worth[1]}};
  Mpc model{forecaster, window, {*setup.layout, setup.columns, arrays}};
  if (!model.own_forecasts.empty())
    model.trust = saved_finite(arrays, "guide_trust", std::ptrdiff_t{3} * forecaster.blocks());
  return std::make_unique<NetworkPolicy<Mpc>>(setup, past, std::move(model));
}

}  // namespace

extern constexpr PolicySpec kMpc{.name = "mpc",
                                 .reads = {Setting::lookahead, Setting::known_ahead},
                                 .needs_training = true,
                                 .runs_on_host = true,
                                 .fit = fit,
                                 .load = load};

}  // namespace windkeel
