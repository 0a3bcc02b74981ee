// The options that every problem has, parsed into the engine's structs.
#pragma once

#include "model/battery_spec.hpp"
#include "options/options.hpp"
#include "simulation/policy.hpp"

namespace windkeel {

/// A limit that is a column is left open here. So is the capacity, if it is not given.
BatterySpec battery_spec_of(const Options& options);

/// The battery of a command that runs just one. Refuses it if it has no capacity.
BatterySpec installed_battery(const Options& options);

/// The column that charge_power, discharge_power, soc_min or soc_max names, or nothing. --power stands in for
/// the first two.
std::string limit_column(const Options& options, const std::string& key);

/// Gives both efficiencies a default, unless --efficiency sets them.
void set_default_efficiency(Options& options, std::string_view each_way);

/// --discount for each step of `step` seconds, if it is given.
std::optional<double> discount_of(const Options& options, std::int64_t step);

/// `bounded` refuses a discount that is too near 1 for a value function to be solved.
PolicySettings policy_settings_of(const Options& options, std::int64_t step, bool bounded = true);

/// --horizon, in steps.
int horizon_steps(const Options& options, std::int64_t step);

/// --states, from 2 to `most`.
int states_of(const Options& options, int usual, int most);

/// The settings of paths that are made from a history.
ScenarioSettings scenario_settings_of(const Options& options, std::int64_t step);

/// A source with no paths yet, for --paths draws of --horizon steps from a model, or the `usual` number of
/// them.
PathSource model_source(const Options& options, std::int64_t step, std::int64_t start, std::int64_t usual);

}  // namespace windkeel
