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
double common_mesh(std::span<const StorageDevice> devices, std::span<const double> shares) {
  double mesh = 0;
  const double noise = 1e-7 * std::ranges::min(devices, {}, &StorageDevice::capacity).capacity;
  for (const StorageDevice& device : devices) {
    for (const double energy : {device.capacity, device.max_charge, device.max_withdrawal, device.initial})
      mesh = common_measure(mesh, energy, noise);
  }
  for (const double share : shares) mesh = common_measure(mesh, share, noise);
  return mesh;
}

/// The surplus in each state of the model, and each headroom that the devices could fill.
std::vector<double> scarce_shares(std::span<const StorageDevice> devices, const GridLine& line,
                                  const MarkovModel& markov) {
  const double delivery = max_delivery(devices);
  std::vector<double> shares;
  for (const double net : markov.net_wind.chain.values) {
    const SupplyCurve<double> supply = supply_of(line, net, 1.0);
    if (is_number(net) && is_scarce(supply, delivery))
      shares.push_back(supply.surplus > 0 ? supply.surplus : supply.headroom);
  }
  return shares;
}

/// Behind a line that can be full, the shares are net draws, so a loss in discharging leaves the mesh too.
bool device_stays_on_mesh(const StorageDevice& device, const GridLine& line, std::span<const double> shares) {
  const auto fits = [&](double energy) { return is_multiple(energy, device.mesh); };
  return device.charge_efficiency == 1 && device.retention == 1 &&
         (device.discharge_efficiency == 1 || !line.exists || shares.empty()) && fits(device.max_charge) &&
         fits(device.max_withdrawal) && starts_on_mesh(device) && std::ranges::all_of(shares, fits);
}

void set_segments(StorageDevice& device, double segments) {
  device.segments = static_cast<int>(segments);
  device.mesh = device.capacity / device.segments;
}

}  // namespace

Fleet pooled_fleet(std::span<const DeviceKind> kinds, const GridLine& line, const MarkovModel* markov,
                   int segments) {
  std::vector<StorageDevice> pools;
  for (const DeviceKind& kind : kinds) {
    StorageDevice& pool = pools.emplace_back(kind.device);
    for (double* energy : {&pool.capacity, &pool.max_charge, &pool.max_withdrawal, &pool.initial, &pool.floor,
                           &pool.leak, &pool.nameplate})
      *energy *= kind.count;
  }
  const bool exact = markov != nullptr && markov->exact && !pools.empty();
  const std::vector<double> shares = exact ? scarce_shares(pools, line, *markov) : std::vector<double>{};
  const double mesh = exact ? common_mesh(pools, shares) : 0;
  Fleet fleet{.line = line};
  for (StorageDevice& pool : pools) {
    const double coarsest = exact ? std::round(pool.capacity / mesh) : 0;
    const double move = std::min(pool.charge_efficiency * pool.max_charge, pool.max_withdrawal);
    const bool fits = coarsest >= 1 && coarsest <= kMaxSegments;
    if (fits) set_segments(pool, coarsest);
    if (!fits || !device_stays_on_mesh(pool, line, shares))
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

bool stays_on_mesh(const Fleet& fleet, const MarkovModel& markov) {
  const std::vector<double> shares = scarce_shares(fleet.devices, fleet.line, markov);
  return std::ranges::all_of(fleet.devices, [&](const StorageDevice& device) {
    return device_stays_on_mesh(device, fleet.line, shares);
  });
}

double max_delivery(std::span<const StorageDevice> devices) {
  double delivery = 0;
  for (const StorageDevice& device : devices) delivery += device.max_withdrawal * device.discharge_efficiency;
  return delivery;
}

bool is_scarce(const SupplyCurve<double>& supply, double delivery) {
  return supply.line ? supply.headroom < delivery || supply.surplus > 0
                     : supply.surplus > 0 && supply.price > 0;
}

bool is_coupled(const Fleet& fleet, const MarkovModel& markov) {
  return fleet.devices.size() > 1 && !scarce_shares(fleet.devices, fleet.line, markov).empty();
}

StorageDevice concave_device(StorageDevice device) {
  device.retention = positive_part(device.retention - std::exchange(device.leak, 0) / device.capacity);
  return device;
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
