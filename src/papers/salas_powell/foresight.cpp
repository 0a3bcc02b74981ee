#include "papers/salas_powell/foresight.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {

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

FlowPlan best_flows(const Fleet& fleet, std::span<const PortfolioStep<double>> path) {
  const std::vector<KnownStep> steps = known_steps(fleet.line, path);
  const std::size_t count = fleet.devices.size();
  const double delivery = max_delivery(fleet.devices);
  const auto shared = [&](const KnownStep& step) { return is_scarce(step.supply, delivery); };
  FlowPlan dense(steps.size() * count);
  if (count > 1 && std::ranges::any_of(steps, shared)) {
    if (std::ranges::any_of(fleet.devices, leaks_to_floor)) {
      refuse(
          "optimal cannot be solved exactly for several kinds of device that share wind or a grid line, when "
          "one "
          "has both self-discharge and a floor to its charge band; drop one of those two, or leave optimal "
          "out");
    }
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

void simulate_flows(const Fleet& fleet, std::span<const PortfolioStep<double>> path, const FlowPlan& plan,
                    bool traced, double* results, std::ptrdiff_t stride) {
  const int count = static_cast<int>(fleet.devices.size());
  PathRecorder<double> recorder(fleet.devices.data(), count, fleet.line, traced, results, stride);
  for (int t = 0; t < std::ssize(path); ++t) {
    const SupplyCurve<double> supply = recorder.open(t, path[t]);
    for (int m = 0; m < count; ++m) {  // an LP keeps its limits only to a tolerance
      const Flows<double>& flows = plan[t * fleet.devices.size() + m];
      const Flows<double> most = limits_of(fleet.devices[m], recorder.stored(m));
      recorder.move(m, {std::clamp(flows.charge, 0.0, most.charge),
                        std::clamp(flows.withdrawal, 0.0, most.withdrawal)});
    }
    recorder.close(supply);
  }
  recorder.finish();
}

}  // namespace windkeel::portfolio
