// A battery as a user describes it, and as the kernels take it.
#pragma once

#include <optional>

#include "data/clock.hpp"
#include "step/battery.hpp"

namespace windkeel {

/// An amount of stored energy: MWh, or a share of the capacity.
struct ChargeLevel {
  double amount = 0;
  bool is_energy = false;

  double in(double capacity) const { return is_energy ? amount : amount * capacity; }
};

/// How the investment is charged to the steps: not at all, evenly over the life, or by use.
enum class WearModel { none, amortised, mileage };

struct Wear {
  WearModel model = WearModel::none;
  double cost = 0;  ///< of each MWh delivered, whatever the model
  // Mileage, after Lu et al. (80). A full cycle is two capacities of it.
  double cycle_life = 6000;
  double per_charge = 1;  ///< for each MWh charged
  double per_discharge = 1;
  double per_day = 0;  ///< in capacities
};

struct BatterySpec {
  double capacity = 0;              ///< MWh, when new
  double health = 1;                ///< the share of that which fade has left
  double charge_power = kInfinity;  ///< MW at the terminals
  double discharge_power = kInfinity;
  double charge_efficiency = 1;
  double discharge_efficiency = 1;
  ChargeLevel soc_min{0};
  ChargeLevel soc_max{1};
  std::optional<double> initial;  ///< a share of the capacity; each problem has its own default
  double self_discharge = 0;      ///< a share exp(-rate x seconds) of the stored energy is left
  double fade = 0;                ///< the same rate for the capacity
  Wear wear;
  double capacity_cost = 0;   ///< per MWh
  double power_cost = 0;      ///< per MW
  double life = 15 * kYear;   ///< seconds
  double terminal_price = 0;  ///< the worth of each MWh more in store at the end than at the start
  bool absent = false;        ///< it stands for no battery at all, and so costs and earns nothing
};

/// What the battery costs to build.
double investment_of(const BatterySpec& spec);

/// The battery for steps of `step` seconds. Fade lowers the top of the charge band, and its floor stays put.
Battery battery_of(const BatterySpec& spec, std::int64_t step);

/// The energy above the floor at the start: `initial`, or else the share `usual`, moved into the band.
double initial_charge(const BatterySpec& spec, double usual);

/// The same battery with no charge band, in which the energy below the floor counts too.
Battery without_band(Battery battery);

/// The spec that the policy `none` is scored with, which has no wear, fade or worth of its final charge.
BatterySpec absent_battery(BatterySpec spec);

/// The row from which a battery has this health, counted from when it is new.
struct FadeStep {
  std::size_t row;
  double health;
};

/// Lists the rows, among the first `rows`, at which another 1% of the capacity has been lost. Refuses a fade
/// that leaves no capacity.
std::vector<FadeStep> fade_steps(const BatterySpec& spec, std::int64_t step, std::size_t rows);

}  // namespace windkeel
