// Perfect foresight for devices that share a surplus or a grid line. CLP brings LAPACK and a Fortran runtime
// with it, so it is loaded on first use, and no other command pays for that at start-up.
#include <coin/Clp_C_Interface.h>
#include <dlfcn.h>

#include <algorithm>
#include <memory>
#include <mutex>

#include "core/error.hpp"
#include "papers/salas_powell/foresight.hpp"
#include "step/expect.hpp"

namespace windkeel::portfolio {
namespace {

/// A window settles this many steps, and looks half as far again.
constexpr std::size_t kWindow = 96;

void* clp_function(const char* name) {
  static void* const library = [] {
    void* const versioned = dlopen("libClp.so.1", RTLD_NOW);
    return versioned != nullptr ? versioned : dlopen("libClp.so", RTLD_NOW);
  }();
  void* const function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr) {
    throw std::runtime_error(
        "optimal needs COIN-OR's CLP for several devices, and libClp.so.1 was not found; install it (on "
        "Debian, coinor-libclp1), or leave optimal out of the policies");
  }
  return function;
}

#define WINDKEEL_CLP(name) reinterpret_cast<decltype(&(name))>(clp_function(#name))

/// CLP's status of each column and row.
struct SimplexBasis {
  std::vector<unsigned char> columns, rows;
};

/// Minimises cost x, with x from 0 to `most` and the rows between their bounds. The matrix is by columns.
struct LinearProgramme {
  std::vector<CoinBigIndex> starts{0};
  std::vector<int> rows;
  std::vector<double> entries, most, cost, row_low, row_high;

  /// An entry that is 0, or in a row beyond the last, is left out.
  void add_column(double limit, double unit_cost,
                  std::initializer_list<std::pair<std::size_t, double>> column) {
    for (const auto& [row, entry] : column) {
      if (row >= row_low.size() || entry == 0) continue;
      rows.push_back(static_cast<int>(row));
      entries.push_back(entry);
    }
    starts.push_back(static_cast<CoinBigIndex>(rows.size()));
    most.push_back(limit);
    cost.push_back(unit_cost);
  }

  /// Starts from `basis` unless it is empty, and leaves the optimal one there.
  std::vector<double> solve(SimplexBasis& basis) const {
    static std::mutex turn;  // CLP does not promise to be safe on several threads
    const std::scoped_lock lock(turn);
    const std::unique_ptr<Clp_Simplex, decltype(&Clp_deleteModel)> model(WINDKEEL_CLP(Clp_newModel)(),
                                                                         WINDKEEL_CLP(Clp_deleteModel));
    WINDKEEL_CLP(Clp_setLogLevel)(model.get(), 0);
    WINDKEEL_CLP(Clp_loadProblem)(
        model.get(), static_cast<int>(cost.size()), static_cast<int>(row_low.size()), starts.data(),
        rows.data(), entries.data(), nullptr, most.data(), cost.data(), row_low.data(), row_high.data());
    WINDKEEL_CLP(Clp_setPrimalTolerance)(model.get(), 1e-9);
    WINDKEEL_CLP(Clp_setDualTolerance)(model.get(), 1e-9);
    if (!basis.columns.empty()) {
      basis.columns.insert(basis.columns.end(), basis.rows.begin(), basis.rows.end());
      WINDKEEL_CLP(Clp_copyinStatus)(model.get(), basis.columns.data());
    }
    WINDKEEL_CLP(Clp_dual)(model.get(), 0);
    if (const int status = WINDKEEL_CLP(Clp_status)(model.get()); status != 0)
      throw std::runtime_error(fmt::format("CLP found no optimal schedule (status {})", status));
    const unsigned char* const columns = WINDKEEL_CLP(Clp_statusArray)(model.get());
    const unsigned char* const slacks = columns + cost.size();
    basis = {{columns, slacks}, {slacks, slacks + row_low.size()}};
    const double* const solution = WINDKEEL_CLP(Clp_getColSolution)(model.get());
    return {solution, solution + cost.size()};
  }
};

/// A step has three columns for each device: its charge, its withdrawal, and what that leaves, which cannot
/// be negative by equation (3). One more is the energy bought, or with a line the net draw beyond the least
/// that is free. A step has a row for the supply, then two for each device: its balance, and equation (1).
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
    lp.row_low.push_back(supply.line ? -headroom(supply) : -DBL_MAX);
    lp.row_high.push_back(supply.surplus / unit - headroom(supply));
    for (const StorageDevice& device : devices) {
      const double held =
          t == 0 ? self_discharge_over(device, steps[0].elapsed).retention * device.initial / unit : 0;
      lp.row_low.insert(lp.row_low.end(), {held, -DBL_MAX});
      lp.row_high.insert(lp.row_high.end(), {held, device.capacity / unit});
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
