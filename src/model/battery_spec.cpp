#include "model/battery_spec.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"

namespace windkeel {
namespace {

constexpr double kFadeBetweenFits = 0.01;

double usable_when_new(const BatterySpec& spec) {
  return spec.soc_max.in(spec.capacity) - spec.soc_min.in(spec.capacity);
}

double usable_now(const BatterySpec& spec) {
  return positive_part(spec.health * spec.soc_max.in(spec.capacity) - spec.soc_min.in(spec.capacity));
}

/// Sets the costs of wear, by equations (79) and (80) of Lu et al.
void add_wear(Battery& battery, const BatterySpec& spec, std::int64_t step) {
  const Wear& wear = spec.wear;
  if (wear.model == WearModel::amortised) battery.standing_wear = investment_of(spec) * step / spec.life;
  if (wear.model == WearModel::mileage && spec.capacity > 0) {
    const double per_mileage = investment_of(spec) / (2 * wear.cycle_life * spec.capacity);
    battery.charge_wear = per_mileage * wear.per_charge;
    battery.discharge_wear = per_mileage * wear.per_discharge;
    battery.standing_wear = per_mileage * wear.per_day * spec.capacity * step / kDay;
  }
  battery.discharge_wear += wear.cost;
}

}  // namespace

double investment_of(const BatterySpec& spec) {
  const double power = std::max(spec.charge_power, spec.discharge_power);
  const bool rated = spec.power_cost > 0 && spec.capacity > 0;
  WINDKEEL_EXPECT(!rated || power < kInfinity);
  return spec.capacity_cost * spec.capacity + (rated ? spec.power_cost * power : 0);
}

Battery battery_of(const BatterySpec& spec, std::int64_t step) {
  WINDKEEL_EXPECT(step > 0 && usable_when_new(spec) >= 0);
  const double floor = spec.soc_min.in(spec.capacity);
  const double retention = std::exp(-spec.self_discharge * step);
  if (retention < 1e-3)
    refuse({Setting::self_discharge}, "the self-discharge would empty the battery within one step");
  Battery battery{.store = {usable_now(spec), retention, (1 - retention) * floor},
                  .charge_efficiency = spec.charge_efficiency,
                  .discharge_efficiency = spec.discharge_efficiency,
                  .max_charge = spec.charge_power * hours_of(step),
                  .max_discharge = spec.discharge_power * hours_of(step),
                  .nameplate = spec.capacity * spec.health,
                  .floor = floor};
  add_wear(battery, spec, step);
  return battery;
}

double initial_charge(const BatterySpec& spec, double usual) {
  const double floor = spec.soc_min.in(spec.capacity);
  const double when_new =
      std::clamp(spec.initial.value_or(usual) * spec.capacity, floor, spec.soc_max.in(spec.capacity)) - floor;
  const double usable = usable_now(spec);
  return usable > 0 ? std::min(usable, when_new * (usable / usable_when_new(spec))) : 0;
}

Battery without_band(Battery battery) {
  battery.store = {battery.nameplate, battery.store.retention, 0};
  battery.floor = 0;
  return battery;
}

BatterySpec absent_battery(BatterySpec spec) {
  spec.wear = {};
  spec.terminal_price = spec.fade = 0;
  spec.absent = true;
  return spec;
}

std::vector<FadeStep> fade_steps(const BatterySpec& spec, std::int64_t step, std::size_t rows) {
  std::vector<FadeStep> steps;
  BatterySpec faded = spec;
  for (std::size_t row = 0; spec.fade > 0 && usable_now(spec) > 0 && row < rows; ++row) {
    const double health = std::exp(-spec.fade * step * static_cast<double>(row));
    if (health > faded.health - kFadeBetweenFits) continue;
    faded.health = health;
    if (usable_now(faded) == 0)
      refuse({Setting::fade},
             "the fade leaves no capacity above the floor of the charge band before the data ends");
    steps.push_back({row, health});
  }
  return steps;
}

}  // namespace windkeel
