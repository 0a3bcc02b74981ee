// From a portfolio's traced paths to the arrays of a results file, and to holding times.
#pragma once

#include "papers/salas_powell/fleet.hpp"
#include "store/dataset.hpp"

namespace windkeel::portfolio {

/// One policy on some paths, as a Batch lays them out.
struct Played {
  const Fleet* fleet = nullptr;
  std::size_t count = 0;
  std::vector<double> results;
  double capital = 0;  ///< of the investment, charged to each step that is not a gap

  double at(std::ptrdiff_t row, std::size_t path) const { return results[row * count + path]; }
};

/// How long devices of each kind stay above empty. A spell that the end of a path cuts short counts as it is.
struct HoldingTimes {
  std::vector<std::map<int, double>> spells;  ///< for each kind, how many there were of each length
  std::vector<double> withdrawn;              ///< for each kind, on the mean path
};

HoldingTimes holding_times(const Played& played, std::size_t kinds, int steps);

/// In steps.
double mean_length(const std::map<int, double>& spells);

/// `holding_time_cdf` and its coordinate, from each policy's times.
std::vector<Variable> holding_variables(std::span<const HoldingTimes> policies, int steps, double hours);

std::vector<Variable> device_variables(std::span<const DeviceKind> kinds);

/// `played` has each path of the first policy, then of the second, and so on. `along` names the dimensions
/// of the paths and steps. With `kinds` above 0, each kind's level is given too.
std::vector<Variable> step_variables(std::span<const Played> played, std::span<const Path> paths,
                                     const std::vector<std::string>& along, std::size_t kinds, double hours);

}  // namespace windkeel::portfolio
