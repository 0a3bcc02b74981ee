#include "self_tests/sample.hpp"

#include <algorithm>
#include <numbers>

namespace windkeel::self_tests {
namespace {

/// Hourly steps with lasting forecast errors, a daily shape to prices, some negative prices and some gaps.
Steps synthetic_history(int steps) {
  Steps history;
  double error = 0;
  for (int t = 0; t < steps; ++t) {
    const auto [word] = random_words(1, Purpose::scenario_model, 0, t);
    error = 0.9 * error + 4 * (uniform(word[0]) - 0.5);
    const double shape = std::sin(2 * std::numbers::pi * t / 24);
    const double net = pick(word[1], 50) == 0 ? kMissing : std::max(0.0, 10 + error);
    append(history, {net, 10, 30 + 20 * shape + 20 * uniform(word[2]), 25 * uniform(word[3]) - 5});
  }
  return history;
}

Site synthetic_site(bool plain) {
  Site site;
  site.battery.store.capacity = 20;
  site.battery.charge_efficiency = site.battery.discharge_efficiency = 0.9;
  site.battery.max_charge = site.battery.max_discharge = 5;
  if (!plain) {
    site.shortage.tolerance = site.surplus.tolerance = 0.05;
    site.shortage.fixed = site.surplus.fixed = 10;
    site.export_limit = 13;
  }
  return site;
}

Site connected_site() {
  Site site = synthetic_site(true);
  site.battery.discharge_wear = 2;
  site.import_limit = 6;
  site.overload_price = 500;
  site.charges_from_grid = site.has_demand = site.has_step_limits = true;
  return site;
}

/// The same steps with a demand that sometimes overloads the connection, outages, and a charge band that
/// moves.
Steps with_limits(const Steps& history) {
  Steps limited;
  for (std::size_t t = 0; t < history.size(); ++t) {
    const Step<double> step = history[t];
    const double demand = 8.0 + t % 11;
    append(limited, {step.net - demand, 0, step.shortage, step.surplus, demand, t % 7 == 0 ? 0.0 : 4.0,
                     1.0 + t % 5, t % 9 < 3 ? 0.3 : 0, t % 13 < 4 ? 0.6 : 1});
  }
  return limited;
}

}  // namespace

Sample::Sample(int scale)
    : size(scale),
      history(synthetic_history(96 * size)),
      plain(synthetic_site(true)),
      banded(synthetic_site(false)),
      connected(connected_site()),
      bootstrap(resampled_paths(history, 2)),
      limited_bootstrap(resampled_paths(with_limits(history), 2)),
      autoregressive(autoregressive_paths(history)),
      samples(samples_of(plain, history)),
      grid{plain.battery.store, 100},
      paths(size == 1 ? 40 : 320 * size),
      horizon(45 + 15 * size) {}

Paths Sample::paths_for(const Site& site, int steps) const {
  Paths drawn = (site.has_step_limits ? limited_bootstrap : bootstrap).paths;
  drawn.steps = steps;
  drawn.seed = 1;
  return drawn;
}

}  // namespace windkeel::self_tests
