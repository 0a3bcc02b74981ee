// Perfect foresight for devices that share a surplus. CLP brings LAPACK and a Fortran runtime with it, so it
// is loaded on first use, and no other command pays for that at start-up.
#include <coin/Clp_C_Interface.h>
#include <dlfcn.h>

#include <algorithm>
#include <memory>
#include <mutex>

#include "core/error.hpp"
#include "papers/salas_powell/foresight.hpp"

namespace windkeel::portfolio {
namespace {

/// Devices x steps. The simplex method takes minutes there.
constexpr std::size_t kMaxDeviceSteps = 500'000;
/// In steps. A window looks half as far again beyond those that it settles.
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
        "Debian, coinor-libclp1), or leave optimal out of --policies");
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

  /// An entry in a row beyond the last is left out.
  void add_column(double limit, double unit_cost,
                  std::initializer_list<std::pair<std::size_t, double>> column) {
    for (const auto& [row, entry] : column) {
      if (row >= row_low.size()) continue;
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
/// be negative by equation (3). One more is the energy bought. It has a row for the surplus, then two for
/// each device: its balance, and equation (1).
FlowPlan solve_steps(std::span<const StorageDevice> devices, std::span<const SupplyCurve<double>> steps,
                     SimplexBasis& basis) {
  const std::size_t count = devices.size();
  double unit = 0;  // of energy, so that the tolerances mean the same for a house as for a grid
  for (const StorageDevice& device : devices)
    unit = std::max({unit, device.max_charge, 1e-6 * device.capacity});
  const std::size_t height = 1 + 2 * count;
  LinearProgramme lp;
  for (std::size_t t = 0; t < steps.size(); ++t) {
    lp.row_low.push_back(-DBL_MAX);
    lp.row_high.push_back(steps[t].surplus / unit);
    for (const StorageDevice& device : devices) {
      const double held = t == 0 ? device.initial / unit : 0;
      lp.row_low.insert(lp.row_low.end(), {held, -DBL_MAX});
      lp.row_high.insert(lp.row_high.end(), {held, device.capacity / unit});
    }
  }
  for (std::size_t t = 0; t < steps.size(); ++t) {
    const double price = steps[t].price;
    for (std::size_t m = 0; m < count; ++m) {
      const StorageDevice& device = devices[m];
      const std::size_t row = t * height + 1 + 2 * m;
      lp.add_column(device.max_charge / unit,
                    std::min(price, 0.0) + device.charge_efficiency * device.holding_cost,
                    {{t * height, 1}, {row + 1, 1}, {row + height, -device.charge_efficiency}});
      lp.add_column(device.max_withdrawal / unit, -price * device.discharge_efficiency,
                    {{row, 1}, {row + 1, 1}});
      lp.add_column(device.capacity / unit, device.holding_cost,
                    {{row, 1}, {row + 1, 1}, {row + height, -1}});
    }
    lp.add_column(static_cast<double>(count), std::max(price, 0.0), {{t * height, -1}});
  }
  const std::vector<double> solution = lp.solve(basis);
  FlowPlan schedule;
  for (std::size_t t = 0; t < steps.size(); ++t) {
    const double* const columns = &solution[t * (1 + 3 * count)];
    for (std::size_t m = 0; m < count; ++m)
      schedule.push_back({columns[3 * m] * unit, columns[3 * m + 1] * unit});
  }
  return schedule;
}

/// From nothing, the simplex method's time grows as the square of the steps. The bases of overlapping
/// windows, joined, are nearly the optimal one.
SimplexBasis joined_basis(std::vector<StorageDevice> devices, std::span<const SupplyCurve<double>> steps) {
  const std::size_t count = devices.size();
  SimplexBasis joined;
  for (std::size_t first = 0; first < steps.size(); first += kWindow) {
    const std::size_t settled = std::min(kWindow, steps.size() - first);
    SimplexBasis basis;
    const FlowPlan schedule =
        solve_steps(devices, steps.subspan(first, std::min(kWindow * 3 / 2, steps.size() - first)), basis);
    std::copy_n(basis.columns.begin(), settled * (1 + 3 * count), std::back_inserter(joined.columns));
    std::copy_n(basis.rows.begin(), settled * (1 + 2 * count), std::back_inserter(joined.rows));
    for (std::size_t i = 0; i < settled * count; ++i) {
      StorageDevice& device = devices[i % count];
      device.initial = stored_after(device, device.initial, schedule[i]);
    }
  }
  return joined;
}

}  // namespace

FlowPlan solve_schedule_lp(std::span<const StorageDevice> devices,
                           std::span<const SupplyCurve<double>> steps) {
  if (devices.size() * steps.size() > kMaxDeviceSteps) {
    refuse(
        "optimal would be a linear programme of {} kinds of device over {} steps, which is too large; "
        "leave it out of --policies",
        devices.size(), steps.size());
  }
  SimplexBasis basis =
      steps.size() > 2 * kWindow ? joined_basis({devices.begin(), devices.end()}, steps) : SimplexBasis{};
  return solve_steps(devices, steps, basis);
}

}  // namespace windkeel::portfolio
