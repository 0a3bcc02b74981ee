#include "papers/salas_powell/fleet.hpp"

#include <algorithm>
#include <utility>

#include "step/portfolio_pair.hpp"

namespace windkeel::portfolio {
namespace {

constexpr double kMinSegments = 32;
constexpr double kMaxSegments = 1000;

bool is_multiple(double energy, double mesh) {
  return std::abs(energy / mesh - std::round(energy / mesh)) <= kMeshSlack;
}

/// Euclid's algorithm, which takes what is below `noise` for 0.
double common_measure(double a, double b, double noise) {
  while (b > noise) a = std::exchange(b, std::abs(std::remainder(a, b)));
  return a;
}

/// The greatest measure of every energy that a move can be made of.
double common_mesh(std::span<const StorageDevice> devices, const MarkovModel& markov) {
  double mesh = 0;
  const double noise = 1e-7 * std::ranges::min(devices, {}, &StorageDevice::capacity).capacity;
  for (const StorageDevice& device : devices) {
    for (const double energy : {device.capacity, device.max_charge, device.max_withdrawal, device.initial})
      mesh = common_measure(mesh, energy, noise);
  }
  for (const double net : markov.net_wind.chain.values)
    mesh = common_measure(mesh, positive_part(net), noise);
  return mesh;
}

void set_segments(StorageDevice& device, double segments) {
  device.segments = static_cast<int>(segments);
  device.mesh = device.capacity / device.segments;
}

}  // namespace

Fleet pooled_fleet(std::span<const DeviceKind> kinds, const MarkovModel* markov, int segments) {
  std::vector<StorageDevice> pools;
  for (const DeviceKind& kind : kinds) {
    StorageDevice& pool = pools.emplace_back(kind.device);
    for (double* energy : {&pool.capacity, &pool.max_charge, &pool.max_withdrawal, &pool.initial})
      *energy *= kind.count;
  }
  const bool exact = markov != nullptr && markov->exact && !pools.empty();
  const double mesh = exact ? common_mesh(pools, *markov) : 0;
  Fleet fleet;
  for (StorageDevice& pool : pools) {
    const double coarsest = exact ? std::round(pool.capacity / mesh) : 0;
    const double move = std::min(pool.charge_efficiency * pool.max_charge, pool.max_withdrawal);
    const bool fits = coarsest >= 1 && coarsest <= kMaxSegments;
    if (fits) set_segments(pool, coarsest);
    if (!fits || !stays_on_mesh(pool, *markov))
      set_segments(pool,
                   std::clamp(std::ceil(pool.capacity / move - kMeshSlack), kMinSegments, kMaxSegments));
    if (segments > 0) set_segments(pool, segments);
    pool.first = fleet.width;
    fleet.width += pool.segments;
    fleet.devices.push_back(pool);
  }
  return fleet;
}

bool starts_on_mesh(const StorageDevice& device) { return is_multiple(device.initial, device.mesh); }

bool stays_on_mesh(const StorageDevice& device, const MarkovModel& markov) {
  const auto fits = [&](double energy) { return is_multiple(positive_part(energy), device.mesh); };
  return device.charge_efficiency == 1 && fits(device.max_charge) && fits(device.max_withdrawal) &&
         starts_on_mesh(device) && std::ranges::all_of(markov.net_wind.chain.values, fits);
}

double longest_cycle(const Fleet& fleet) {
  double longest = 0;
  for (const StorageDevice& device : fleet.devices) {
    longest = std::max(longest, device.capacity / (device.charge_efficiency * device.max_charge) +
                                    device.capacity / device.max_withdrawal);
  }
  return longest;
}

}  // namespace windkeel::portfolio
