#include "papers/salas_powell/foresight.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"

namespace windkeel::portfolio {

namespace {

/// The simplex method takes minutes at this many devices x steps.
constexpr std::size_t kMaxDeviceSteps = 500'000;

/// Whether several devices compete for the supply at some step, so that they cannot be solved one by one.
bool compete_on(const Fleet& fleet, std::span<const KnownStep> steps) {
  const double delivery = max_delivery(fleet.devices);
  return fleet.devices.size() > 1 &&
         std::ranges::any_of(steps, [&](const KnownStep& step) { return is_scarce(step.supply, delivery); });
}

}  // namespace

std::vector<KnownStep> known_steps(const GridLine& line, std::span<const PortfolioStep<double>> path) {
  std::vector<KnownStep> steps;
  int elapsed = 0;
  for (const PortfolioStep<double>& seen : path) {
    ++elapsed;
    if (!is_gap(seen))
      steps.push_back({supply_of(line, seen.wind - seen.demand, seen.price), std::exchange(elapsed, 0)});
  }
  return steps;
}

Store self_discharge_over(const StorageDevice& device, int elapsed) {
  if (elapsed == 1) return {device.capacity, device.retention, device.leak};
  const double retention = std::pow(device.retention, elapsed);
  return {device.capacity, retention, (1 - retention) * device.floor};
}

void check_foresight(const Fleet& fleet, std::span<const KnownStep> steps) {
  if (!compete_on(fleet, steps)) return;
  if (std::ranges::any_of(fleet.devices, leaks_to_floor)) {
    refuse({Setting::policies, Setting::self_discharge},
           "optimal cannot be solved exactly for several kinds of device that share wind or a grid line, "
           "when one has both self-discharge and a floor to its charge band; drop one of those two, or "
           "leave optimal out");
  }
  if (fleet.devices.size() * steps.size() > kMaxDeviceSteps) {
    refuse({Setting::policies},
           "optimal would be a linear programme of {} kinds of device over {} steps, which is too large; "
           "leave it out",
           fleet.devices.size(), steps.size());
  }
}

FlowPlan best_flows(const Fleet& fleet, std::span<const PortfolioStep<double>> path) {
  const std::vector<KnownStep> steps = known_steps(fleet.line, path);
  const std::size_t count = fleet.devices.size();
  check_foresight(fleet, steps);
  FlowPlan dense(steps.size() * count);
  if (compete_on(fleet, steps)) {
    dense = solve_flows_lp(fleet.devices, steps);
  } else {
    for (std::size_t m = 0; m < count; ++m) {
      const FlowPlan own = solve_flows_alone(fleet.devices[m], steps);
      for (std::size_t t = 0; t < steps.size(); ++t) dense[t * count + m] = own[t];
    }
  }
  FlowPlan plan(path.size() * count);
  for (std::size_t t = 0, step = 0; t < path.size(); ++t) {
    if (!is_gap(path[t])) std::copy_n(dense.data() + count * step++, count, plan.data() + count * t);
  }
  return plan;
}

}  // namespace windkeel::portfolio
