#include "self_tests/sample.hpp"

#include <algorithm>
#include <numbers>

namespace windkeel::self_tests {
namespace {

/// Hourly steps with lasting forecast errors, a daily shape to prices, some negative prices and some gaps.
History synthetic_history(int steps) {
  History history;
  double error = 0;
  for (int t = 0; t < steps; ++t) {
    const auto [word] = random_words(1, Purpose::scenario_model, 0, t);
    error = 0.9 * error + 4 * (uniform(word[0]) - 0.5);
    const double shape = std::sin(2 * std::numbers::pi * t / 24);
    const double actual = pick(word[1], 50) == 0 ? kMissing : std::max(0.0, 10 + error);
    append(history, {actual, 10, 30 + 20 * shape + 20 * uniform(word[2]), 25 * uniform(word[3]) - 5});
  }
  return history;
}

Plant synthetic_plant(bool plain) {
  Plant plant;
  plant.battery.store.capacity = 20;
  plant.battery.charge_efficiency = plant.battery.discharge_efficiency = 0.9;
  plant.battery.max_charge = plant.battery.max_discharge = 5;
  if (!plain) {
    plant.shortage.tolerance = plant.surplus.tolerance = 0.05;
    plant.shortage.fixed = plant.surplus.fixed = 10;
    plant.export_limit = 13;
  }
  return plant;
}

}  // namespace

Sample::Sample(int scale)
    : size(scale),
      history(synthetic_history(96 * size)),
      plain(synthetic_plant(true)),
      banded(synthetic_plant(false)),
      bootstrap(make_bootstrap(history, 1, 2)),
      samples(samples_of(plain, history)),
      grid{plain.battery.store, 100},
      paths(size == 1 ? 40 : 320 * size),
      horizon(45 + 15 * size) {}

}  // namespace windkeel::self_tests
