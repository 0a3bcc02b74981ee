#pragma once

#include <algorithm>
#include <array>
#include <initializer_list>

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
  wind_bins,  ///< it must stay the last
};

/// A few settings. It takes no memory from the heap, so the tables of policies and problems can be constants.
class SettingList {
 public:
  constexpr SettingList() = default;
  constexpr SettingList(std::initializer_list<Setting> settings) noexcept {
    for (const Setting setting : settings) add(setting);
  }

  constexpr void add(Setting setting) noexcept {
    if (std::find(begin(), end(), setting) == end()) items_[size_++] = setting;
  }
  constexpr const Setting* begin() const noexcept { return items_.data(); }
  constexpr const Setting* end() const noexcept { return items_.data() + size_; }

 private:
  std::array<Setting, static_cast<std::size_t>(Setting::wind_bins) + 1> items_{};
  std::size_t size_ = 0;
};

}  // namespace windkeel
