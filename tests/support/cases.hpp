// Seeded random inputs, with the awkward values that real data has: zero and negative prices, no wind,
// no capacity, limits that bind.
#pragma once

#include <random>
#include <vector>

#include "step/site.hpp"

namespace windkeel::cases {

struct Random {
  std::mt19937_64 engine;

  explicit Random(std::uint64_t seed) : engine(seed) {}
  double real(double low, double high) {
    return low + (high - low) * static_cast<double>(engine() >> 11) * 0x1p-53;
  }
  int integer(int low, int high) { return low + static_cast<int>(engine() % (high - low + 1)); }
  bool chance(double probability) { return real(0, 1) < probability; }
};

inline double price(Random& random) {
  if (random.chance(0.1)) return 0;
  return random.chance(0.15) ? random.real(-40, 0) : random.real(0, 80);
}

inline Step<double> step(Random& random) {
  const double net = random.chance(0.1) ? random.real(-0.1, 0) : random.real(0, 10);
  const double committed = random.chance(0.05) ? net : net + random.real(-4, 4);
  return {net, committed, price(random), price(random)};
}

/// The capacity is above 0. Unless `plain`, it may have bands, an export limit and curtailment.
inline Site site(Random& random, bool plain, bool self_discharge = false) {
  Site made;
  Battery& battery = made.battery;
  battery.store.capacity = random.chance(0.2) ? random.real(0.1, 1) : random.real(1, 30);
  if (random.chance(0.8)) {
    battery.charge_efficiency = random.real(0.6, 1);
    battery.discharge_efficiency = random.real(0.6, 1);
  }
  if (random.chance(0.6)) battery.max_charge = random.real(0.2, 6);
  if (random.chance(0.6)) battery.max_discharge = random.real(0.2, 6);
  if (random.chance(0.3)) {
    battery.charge_wear = random.real(0, 8);
    battery.discharge_wear = random.real(0, 8);
    battery.standing_wear = random.real(0, 2);
  }
  if (self_discharge) {
    battery.store.retention = random.real(0.9, 1);
    battery.store.leak = random.chance(0.5) ? (1 - battery.store.retention) * random.real(0, 3) : 0;
  }
  if (plain) return made;
  for (Band* band : {&made.shortage, &made.surplus}) {
    *band = {random.real(0, 0.3), random.chance(0.3) ? 0 : random.real(-5, 30), random.chance(0.5)};
  }
  if (random.chance(0.5)) made.export_limit = random.chance(0.1) ? 0 : random.real(2, 10);
  made.curtail = random.chance(0.5);
  made.curtail_cost = random.chance(0.5) ? 0 : random.real(0, 20);
  return made;
}

/// Gives a site demand, limits in each step, and perhaps an import limit and charging from the grid.
inline void connect(Random& random, Site& site) {
  site.battery.floor = random.real(0, 0.2) * site.battery.store.capacity;
  site.battery.nameplate = site.battery.floor + site.battery.store.capacity;
  site.import_limit = random.chance(0.8) ? random.real(0, 4) : kInfinity;
  site.overload_price = random.real(0, 300);
  site.charges_from_grid = random.chance(0.7);
  site.has_demand = site.has_step_limits = true;
  site.caps_commitment = false;
}

/// A step of such a site.
inline Step<double> connected_step(Random& random) {
  Step<double> made = step(random);
  made.demand = random.real(0, 12);
  made.net -= made.demand;
  made.committed -= random.real(0, made.demand);
  if (random.chance(0.3)) made.max_charge = random.real(0, 2);
  if (random.chance(0.3)) made.max_discharge = random.real(0, 2);
  if (random.chance(0.3)) made.soc_min = random.real(0, 0.5);
  if (random.chance(0.3)) made.soc_max = random.real(0.5, 1);
  return made;
}

/// F on levels + 1 points: convex, wavy, rough, or flat but for near ties, by turns.
inline std::vector<double> value(Random& random, int levels, double capacity) {
  const int shape = random.integer(0, 3);
  const double middle = random.real(0, 1);
  std::vector<double> made(levels + 1);
  for (int j = 0; j <= levels; ++j) {
    const double x = static_cast<double>(j) / levels;
    const double bowl = 40 * (x - middle) * (x - middle);
    const double height = shape == 0   ? bowl
                          : shape == 1 ? bowl + 2 * std::sin(20 * x)
                          : shape == 2 ? random.real(0, 9)
                                       : 1e-8 * bowl;
    made[j] = 100 + capacity * height;
  }
  return made;
}

}  // namespace windkeel::cases
