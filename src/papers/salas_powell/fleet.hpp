// The devices of a portfolio, and the meshes of their value functions.
#pragma once

#include <string>

#include "papers/salas_powell/exogenous.hpp"

namespace windkeel::portfolio {

/// One row of a device list: `count` devices that are alike.
struct DeviceKind {
  std::string name;
  StorageDevice device;
  double count = 1;
  double investment = 0;     ///< in each device, if it is amortised
  double standing_cost = 0;  ///< the part of that which each step is charged
  int number = 0;            ///< its place in the list, from 1, which kinds that are left out do not change
};

/// One device for each kind, behind one connection.
struct Fleet {
  std::vector<StorageDevice> devices;
  int width = 0;  ///< the segments of all devices
  GridLine line = {};
};

/// Devices of one kind act alike, which is best where the problem is concave. So each kind is one large
/// device here. It gets `segments` segments. If that is 0, it gets the coarsest mesh on which the programme
/// is exact under `markov`, or failing that one which resolves a step's move.
Fleet pooled_fleet(std::span<const DeviceKind> kinds, const GridLine& line, const MarkovModel* markov,
                   int segments);

/// Whether a policy with slopes on the devices' meshes never leaves those meshes.
bool stays_on_mesh(const Fleet& fleet, const MarkovModel& markov);

bool starts_on_mesh(const StorageDevice& device);

/// The most that all devices can deliver in a step.
double max_delivery(std::span<const StorageDevice> devices);

/// Whether devices that can deliver `delivery` in all may have to share a step's surplus or its line.
bool is_scarce(const SupplyCurve<double>& supply, double delivery);

/// Whether the devices could ever compete for surplus wind or for the line.
bool is_coupled(const Fleet& fleet, const MarkovModel& markov);

/// Whether a device has both self-discharge and a floor. It then loses nothing at the floor but a fixed
/// amount just above it, so the value of its energy is not concave.
inline bool leaks_to_floor(const StorageDevice& device) { return device.leak > 0; }

/// The device that policies plan with, whose value is concave. It loses a constant share of its energy, which
/// is the true loss when it is empty or full.
StorageDevice concave_device(StorageDevice device);

/// The steps that the slowest device takes to fill and empty.
double longest_cycle(const Fleet& fleet);

}  // namespace windkeel::portfolio
