#pragma once

#include <vector>

namespace windkeel {

/// A choice that the user makes. The engine refers to one when it says what a policy reads, or what would
/// cure an error. Whoever calls the engine knows the name by which the user sets it.
enum class Setting {
  actions,
  backend,
  backup,
  commitment,
  contract_block,
  contract_limit,
  device,
  discount,
  fade,
  horizon,
  iterations,
  known_ahead,
  lead,
  levels,
  lookahead,
  paths_from,
  policies,
  price_bins,
  sampling,
  scenarios,
  self_discharge,
  states,
  stepsize,
  terminal_value,
  time_of_day,
  training,
  wind_bins,
};

using SettingList = std::vector<Setting>;

}  // namespace windkeel
