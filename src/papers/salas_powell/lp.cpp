// Perfect foresight for devices that share a surplus or a grid line, as a linear programme.
#include <algorithm>

#include "papers/salas_powell/foresight.hpp"
#include "solvers/linear_programme.hpp"
#include "step/expect.hpp"

namespace windkeel::portfolio {
namespace {

/// A window settles this many steps, and looks half as far again.
constexpr std::size_t kWindow = 96;

/// A step has three columns for each device: its charge, its withdrawal, and what that leaves, which cannot
/// be negative by equation (3) of Salas and Powell. One more is the energy bought, or with a line the net
/// draw beyond the least that is free. A step has a row for the supply, then two for each device: its
/// balance, and equation (1).
FlowPlan solve_steps(std::span<const StorageDevice> devices, std::span<const KnownStep> steps,
                     SimplexBasis& basis) {
  const std::size_t count = devices.size();
  double unit = 0;  // of energy, so that the tolerances mean the same for a house as for a grid
  for (const StorageDevice& device : devices)
    unit = std::max({unit, device.max_charge, 1e-6 * device.capacity});
  const double delivery = max_delivery(devices);
  const auto headroom = [&](const SupplyCurve<double>& supply) {
    return supply.line ? std::min(supply.headroom, delivery) / unit : 0;
  };
  const std::size_t height = 1 + 2 * count;
  LinearProgramme lp;
  for (std::size_t t = 0; t < steps.size(); ++t) {
    const SupplyCurve<double>& supply = steps[t].supply;
    lp.add_row(supply.line ? -headroom(supply) : -kInfinity, supply.surplus / unit - headroom(supply));
    for (const StorageDevice& device : devices) {
      const double held =
          t == 0 ? self_discharge_over(device, steps[0].elapsed).retention * device.initial / unit : 0;
      lp.add_row(held, held);
      lp.add_row(-kInfinity, device.capacity / unit);
    }
  }
  for (std::size_t t = 0; t < steps.size(); ++t) {
    const SupplyCurve<double>& supply = steps[t].supply;
    const double charge_cost = supply.line ? 0 : std::min(supply.price, 0.0);
    for (std::size_t m = 0; m < count; ++m) {
      const StorageDevice& device = devices[m];
      const std::size_t row = t * height + 1 + 2 * m;
      const double retention =
          self_discharge_over(device, t + 1 < steps.size() ? steps[t + 1].elapsed : 1).retention;
      lp.add_column(device.max_charge / unit, charge_cost + device.charge_efficiency * device.holding_cost,
                    {{t * height, 1}, {row + 1, 1}, {row + height, -retention * device.charge_efficiency}});
      lp.add_column(device.max_withdrawal / unit,
                    supply.line ? 0 : -supply.price * device.discharge_efficiency,
                    {{t * height, supply.line ? -device.discharge_efficiency : 0}, {row, 1}, {row + 1, 1}});
      lp.add_column(device.capacity / unit, device.holding_cost,
                    {{row, 1}, {row + 1, 1}, {row + height, -retention}});
    }
    lp.add_column(static_cast<double>(count) + headroom(supply), supply.price - charge_cost,
                  {{t * height, -1}});
  }
  const std::vector<double> solution = lp.solve(basis);
  FlowPlan plan;
  for (std::size_t t = 0; t < steps.size(); ++t) {
    const double* const columns = &solution[t * (1 + 3 * count)];
    for (std::size_t m = 0; m < count; ++m)
      plan.push_back({columns[3 * m] * unit, columns[3 * m + 1] * unit});
  }
  return plan;
}

/// From nothing, the simplex method's time grows as the square of the steps. The bases of overlapping
/// windows, joined, are nearly the optimal one.
SimplexBasis joined_basis(std::vector<StorageDevice> devices, std::span<const KnownStep> steps) {
  const std::size_t count = devices.size();
  SimplexBasis joined;
  for (std::size_t first = 0; first < steps.size(); first += kWindow) {
    const std::size_t settled = std::min(kWindow, steps.size() - first);
    SimplexBasis basis;
    const FlowPlan plan =
        solve_steps(devices, steps.subspan(first, std::min(kWindow * 3 / 2, steps.size() - first)), basis);
    std::copy_n(basis.columns.begin(), settled * (1 + 3 * count), std::back_inserter(joined.columns));
    std::copy_n(basis.rows.begin(), settled * (1 + 2 * count), std::back_inserter(joined.rows));
    for (std::size_t i = 0; i < settled * count; ++i) {
      StorageDevice& device = devices[i % count];
      const Store store = self_discharge_over(device, steps[first + i / count].elapsed);
      device.initial = stored_after(device, windkeel::after_self_discharge(store, device.initial), plan[i]);
    }
  }
  return joined;
}

}  // namespace

FlowPlan solve_flows_lp(std::span<const StorageDevice> devices, std::span<const KnownStep> steps) {
  WINDKEEL_EXPECT(std::ranges::none_of(devices, leaks_to_floor));
  SimplexBasis basis =
      steps.size() > 2 * kWindow ? joined_basis({devices.begin(), devices.end()}, steps) : SimplexBasis{};
  return solve_steps(devices, steps, basis);
}

}  // namespace windkeel::portfolio
