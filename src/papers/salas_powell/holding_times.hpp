// How long a portfolio's devices hold energy, as in Figure 9 of Salas and Powell.
#pragma once

#include <map>

#include "papers/salas_powell/fleet.hpp"
#include "simulation/simulate.hpp"

namespace windkeel::portfolio {

/// The use of one device on some paths. A spell lasts while it is above its floor, or until its path ends.
struct DeviceUse {
  std::map<int, double> spells;  ///< how many there were of each length in steps
  double withdrawn = 0;          ///< over all of the paths
  int paths = 0;
};

/// Adds one traced path of PortfolioDynamics to the use of each device.
void add_use(std::span<DeviceUse> uses, const Fleet& fleet, const Trace& trace);

/// The mean length of the spells in steps, which is NaN if there are none.
double mean_spell(const DeviceUse& use);

/// Every length up to 50 steps, and then lengths 2% apart up to `steps`.
std::vector<int> spell_lengths(int steps);

/// For each of `lengths`, the share of spells that are no longer. It is NaN if there are none.
std::vector<double> spell_distribution(const DeviceUse& use, std::span<const int> lengths);

}  // namespace windkeel::portfolio
