#include "solvers/value_function.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/memory.hpp"

namespace windkeel {
namespace {

constexpr double kLevelsInAMove = 4;
constexpr double kMaxDefaultLevels = 1000;
constexpr int kFewLevels = 50;
constexpr std::size_t kSamplesToThin = 4096;
constexpr std::size_t kThinning = 13;  // shares no factor with the steps of a day

/// With nowhere to move, the value is the discounted sum of the mean cost.
ValueFit without_capacity(const ValueProblem& problem) {
  double sum = 0;
  for (const Stage& stage : problem.samples) sum += cost_of(stage, 0);
  const double value = sum / static_cast<double>(problem.samples.size()) / (1 - problem.discount);
  return {std::vector<double>(problem.grid.levels + 1, value), 0, 0, true};
}

/// A rough fit to a few of the samples, as a start that saves a large fit its first sweeps.
std::vector<std::vector<double>> rough_starts(Backend& backend, std::span<const ValueProblem> problems) {
  std::vector<std::vector<Stage>> few(problems.size());
  std::vector<ValueProblem> rough;
  for (std::size_t p = 0; p < problems.size(); ++p) {
    const ValueProblem& problem = problems[p];
    // With few samples to a level, or sweeps by runs over many levels, the extra LUs would cost more than the
    // sweeps saved.
    if (!problem.start.empty() || (!problem.grid.interpolated && problem.grid.levels > kFewLevels) ||
        problem.samples.size() < kSamplesToThin + std::size_t{16} * problem.grid.levels)
      continue;
    for (std::size_t i = 0; i < problem.samples.size(); i += kThinning) few[p].push_back(problem.samples[i]);
    rough.push_back({few[p], problem.grid, problem.discount});
  }
  std::vector<std::vector<double>> starts(problems.size());
  if (rough.empty()) return starts;
  std::vector<ValueFit> fits = backend.fit_values(rough, {.tolerance = 1e-2, .max_sweeps = 4});
  for (std::size_t p = 0, next = 0; p < problems.size(); ++p) {
    if (!few[p].empty()) starts[p] = std::move(fits[next++].value);
  }
  return starts;
}

}  // namespace

Grid grid_for(const Battery& battery, std::optional<int> levels, int usual, bool interpolated,
              const Monitor& monitor) {
  const double largest = std::min(battery.max_charge * battery.charge_efficiency,
                                  battery.max_discharge / battery.discharge_efficiency);
  const double steps_to_fill = largest > 0 ? battery.store.capacity / largest : 0;
  const double enough = std::ceil(kLevelsInAMove * steps_to_fill);
  Grid grid{battery.store, 0, interpolated || battery.store.retention < 1};
  grid.levels =
      levels.value_or(static_cast<int>(std::max<double>(usual, std::min(enough, kMaxDefaultLevels))));
  if (!levels && enough > kMaxDefaultLevels) grid.interpolated = true;
  if (!grid.interpolated && grid.levels < 2 * steps_to_fill) {
    monitor.advise({Setting::levels, Setting::backup},
                   fmt::format("with {} levels a step's largest move spans only {:.2g} of them{}; use {:.0f} "
                               "levels or the interpolated backup",
                               grid.levels, grid.levels / steps_to_fill,
                               grid.levels < steps_to_fill ? ", so the fit cannot move at all" : "", enough));
  }
  return grid;
}

std::vector<ValueFit> solve_values(Backend& backend, std::span<const ValueProblem> problems, int threads,
                                   const FitSettings& settings) {
  std::vector<ValueProblem> movable;
  for (const ValueProblem& problem : problems) {
    const double size = problem.grid.levels + 1.0;  // two matrices of transitions for each thread, and an LU
    require_memory(3.0 * threads * size * size * sizeof(double),
                   fmt::format("a fit on {} levels", problem.grid.levels), {Setting::levels});
    if (problem.grid.store.capacity > 0) movable.push_back(problem);
  }
  const std::vector<std::vector<double>> starts = rough_starts(backend, movable);
  for (std::size_t p = 0; p < movable.size(); ++p) {
    if (!starts[p].empty()) movable[p].start = starts[p];
  }
  std::vector<ValueFit> solved;
  if (!movable.empty()) solved = backend.fit_values(movable, settings);
  std::vector<ValueFit> fits;
  auto next = solved.begin();
  for (const ValueProblem& problem : problems) {
    fits.push_back(problem.grid.store.capacity > 0 ? std::move(*next++) : without_capacity(problem));
    if (!fits.back().converged) {
      throw std::runtime_error(fmt::format("the value function did not converge in {} sweeps (residual {:g})",
                                           fits.back().sweeps, fits.back().residual));
    }
  }
  return fits;
}

}  // namespace windkeel
