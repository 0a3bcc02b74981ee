#include "papers/salas_powell/holding_times.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "papers/salas_powell/dynamics.hpp"

namespace windkeel::portfolio {
namespace {

/// The share of its capacity below which a device is empty.
constexpr double kEmpty = 1e-6;

}  // namespace

void add_use(std::span<DeviceUse> uses, const Fleet& fleet, const Trace& trace) {
  const std::size_t count = fleet.devices.size();
  const std::size_t steps = trace.steps.size();
  WINDKEEL_EXPECT(uses.size() >= count);
  for (DeviceUse& use : uses.first(count)) ++use.paths;
  std::vector<int> held(count);
  for (std::size_t t = 0; t < steps; ++t) {
    for (std::size_t m = 0; m < count; ++m) {
      const DeviceStep did = device_step(trace, t, m);
      const bool holds = did.stored > kEmpty * fleet.devices[m].capacity;
      uses[m].withdrawn += did.flows.withdrawal;
      held[m] += holds ? 1 : 0;
      if (held[m] > 0 && (!holds || t + 1 == steps)) ++uses[m].spells[std::exchange(held[m], 0)];
    }
  }
}

double mean_spell(const DeviceUse& use) {
  double steps = 0;
  double spells = 0;
  for (const auto& [length, count] : use.spells) {
    steps += length * count;
    spells += count;
  }
  return spells > 0 ? steps / spells : kMissing;
}

std::vector<int> spell_lengths(int steps) {
  std::vector<int> lengths{1};
  while (lengths.back() < steps) lengths.push_back(std::min(steps, lengths.back() + 1 + lengths.back() / 50));
  return lengths;
}

std::vector<double> spell_distribution(const DeviceUse& use, std::span<const int> lengths) {
  WINDKEEL_EXPECT(!lengths.empty() && (use.spells.empty() || use.spells.rbegin()->first <= lengths.back()));
  std::vector<double> shares(lengths.size());
  for (const auto& [length, count] : use.spells)
    shares[std::ranges::lower_bound(lengths, length) - lengths.begin()] += count;
  std::partial_sum(shares.begin(), shares.end(), shares.begin());
  const double all = use.spells.empty() ? kMissing : shares.back();
  for (double& share : shares) share /= all;
  return shares;
}

}  // namespace windkeel::portfolio
