// How high the rest of the month's peak import is likely to be, for each stored energy. It asks what a
// battery that did nothing but shave peaks would have needed on each of the last days. See
// docs/methods/trading.md.
#pragma once

#include <array>

#include "forecasts/day_table.hpp"
#include "step/site.hpp"

namespace windkeel {

/// The expected peak after one step. Imports are MWh a step.
struct PeakForecast {
  static constexpr int kLevels = 24;
  static constexpr int kThresholds = 40;  ///< evenly spaced from 0

  double spacing = 0;  ///< of the thresholds
  /// By how much the peak is expected to end above each threshold, from each level.
  std::array<std::array<double, kLevels + 1>, kThresholds + 1> excess = {};

  /// The expected peak at the month's end, if it is `peak` so far. `fullness` is a share of the capacity.
  double final_peak(double peak, double fullness) const;
};

class PeakRisk {
 public:
  /// Learns from the days before `day`. Column 0 of `imports` has demand less generation, which is averaged
  /// over intervals of `interval` slots.
  PeakRisk(const Site& site, const DayTable& imports, std::int64_t day, int slots_a_day, int interval);

  /// For the step in `slot`, counted from 1970, whose demand less generation is `import`.
  PeakForecast forecast(std::int64_t slot, double import, double days_left) const;

 private:
  std::int64_t day_;
  int slots_;
  double spacing_ = 0;
  std::vector<double> imports_;  ///< of the last days, oldest first
  /// For each of their slots and each threshold, the least level at the slot's end from which the next hours
  /// can be held to that threshold. It is above the top level if none is enough.
  std::vector<std::array<std::uint8_t, PeakForecast::kThresholds>> needs_;
  /// For each threshold, the share of days on which the import cannot be held to it.
  std::array<double, PeakForecast::kThresholds> failures_ = {};
};

}  // namespace windkeel
