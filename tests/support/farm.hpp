// Policies on a wind farm that is given as plain steps, through the engine's own fit and simulation.
#pragma once

#include "model/site_dynamics.hpp"
#include "registry/registry.hpp"
#include "simulation/experiment.hpp"

namespace windkeel::farm {

inline Frame frame_for(const Steps& steps, const Lags& lags) {
  const Availability late{-static_cast<std::int64_t>(lags.price_delay)};
  return {{steps.start, steps.step},
          steps.size(),
          {{"actual", Quantity::energy, "", true, {}, steps.net},
           {"committed",
            Quantity::energy,
            "",
            true,
            {static_cast<std::int64_t>(lags.known_ahead)},
            steps.committed},
           {"price_shortage", Quantity::price, "", true, late, steps.shortage},
           {"price_surplus", Quantity::price, "", true, late, steps.surplus}}};
}

inline Setup setup_of(const Site& site, std::shared_ptr<Backend> backend, const PolicySettings& settings = {},
                      const Lags& lags = {}) {
  return {{std::move(backend)}, nullptr, kHour, settings, site, site_columns(frame_for({}, lags)), lags};
}

/// With the dynamics of its site as that now stands, and a battery that starts half full.
inline Setup equipped(Setup setup) {
  const auto dynamics = std::make_shared<SiteDynamics>(setup.site, setup.columns);
  dynamics->initial.stored = setup.site.battery.store.capacity / 2;
  setup.dynamics = dynamics;
  setup.lags.furthest = setup.lags.known_ahead;
  setup.layout = std::make_shared<const Frame>(frame_for({.step = setup.step}, setup.lags));
  return setup;
}

inline const PolicySpec& spec_of(std::string_view name) { return find_policy_spec(ProblemKind::site, name); }

/// Fitted to the first `rows`. Perfect foresight is planned for the rest.
inline std::unique_ptr<Policy> fit(std::string_view name, const Setup& setup, const Steps& history,
                                   std::size_t rows) {
  const PolicySpec& spec = spec_of(name);
  const Frame frame = frame_for(history, setup.lags);
  const Epoch epoch{rows, equipped(setup)};
  return spec.fit != nullptr ? spec.fit(epoch.setup, known_after(frame, rows))
                             : spec.plan({&epoch, 1}, frame);
}

inline std::unique_ptr<Policy> load(std::string_view name, const Setup& setup, const Arrays& arrays) {
  return spec_of(name).load(equipped(setup), arrays);
}

struct Score {
  double cost = 0;
  std::optional<double> stored;  ///< half the capacity until a step has been run
  std::vector<double> moves;
};

/// Runs rows [first, last), carrying on from `score`.
inline Score run(Policy& policy, const Setup& setup, const Steps& history, std::size_t first,
                 std::size_t last, Score score = {}) {
  const std::shared_ptr<const Dynamics> dynamics = equipped(setup).dynamics;
  const Frame frame = frame_for(history, setup.lags);
  const Frame* const path = &frame;
  Simulation simulation({State{.stored = score.stored.value_or(dynamics->initial.stored)}});
  simulation.observations[0] = observation_before(frame, first);
  simulation.traces.resize(1);
  simulation.run(*dynamics, policy, {&path, 1}, first, last);
  for (const StepRecord& step : simulation.traces[0].steps) {
    score.cost += step.cost;
    score.stored = step.stored;
    score.moves.push_back(step.charge * setup.site.battery.charge_efficiency - step.withdrawn);
  }
  return score;
}

/// Fitted to the first `rows`, and scored on the rest.
inline Score score(std::string_view name, const Setup& setup, const Steps& history, std::size_t rows) {
  return run(*fit(name, setup, history, rows), setup, history, rows, history.size());
}

/// The policy as it was fitted, on some paths.
inline std::vector<Outcome> on_paths(std::string_view name, const Setup& setup,
                                     std::shared_ptr<Policy> policy, const PathSource& source,
                                     std::int64_t first = 0, std::int64_t count = 1) {
  const FittedPolicy fitted{&spec_of(name), {{0, equipped(setup)}}, std::move(policy)};
  return score_on_paths(source, std::array{&fitted}, first, count)[0].outcomes;
}

/// The rows from `first` on, as one path.
inline PathSource rest_as_path(const Setup& setup, const Steps& history, std::size_t first) {
  return listed_source(slice(frame_for(history, setup.lags), first, history.size()),
                       static_cast<int>(history.size() - first));
}

}  // namespace windkeel::farm
