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
  double investment = 0;  ///< of each
  int number = 0;         ///< its place in the list, from 1, which kinds that are left out do not change
};

struct Fleet {
  std::vector<StorageDevice> devices;
  int width = 0;  ///< the segments of all
};

/// Devices that are alike and start alike do best to act alike, as the problem is concave. So each kind is
/// one large device here. It gets `segments` segments. If that is 0, it gets the coarsest mesh on which the
/// programme is exact, or failing that one which resolves a step's move.
Fleet pooled_fleet(std::span<const DeviceKind> kinds, const MarkovModel* markov, int segments);

/// Whether a policy with slopes on this device's mesh never leaves that mesh.
bool stays_on_mesh(const StorageDevice& device, const MarkovModel& markov);

bool starts_on_mesh(const StorageDevice& device);

/// The steps that the slowest device takes to fill and empty.
double longest_cycle(const Fleet& fleet);

}  // namespace windkeel::portfolio
