#include "solvers/cyclic_value.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/error.hpp"

namespace windkeel {

ValueFit solve_cyclic_value(Backend& backend, std::span<const std::span<const Stage>> samples,
                            const Grid& grid, double discount) {
  constexpr FitSettings kOneSweep{.iteration = Iteration::value, .max_sweeps = 1};
  constexpr int kMaxCycles = 5000;
  const std::ptrdiff_t size = grid.levels + 1;
  const double contraction = std::pow(discount, samples.size());
  ValueFit fit{std::vector<double>(samples.size() * size)};
  std::vector<double> start(size);  // F_0 of the next cycle
  while (++fit.sweeps <= kMaxCycles) {
    std::vector<double> value = start;
    for (std::ptrdiff_t p = std::ssize(samples) - 1; p >= 0; --p) {
      const ValueProblem problem{samples[p], grid, discount, value};
      value = std::move(backend.fit_values({&problem, 1}, kOneSweep)[0].value);
      std::ranges::copy(value, fit.value.begin() + p * size);
    }
    double low = kInfinity;
    double high = -kInfinity;
    double scale = 0;
    for (std::ptrdiff_t k = 0; k < size; ++k) {
      low = std::min(low, value[k] - start[k]);
      high = std::max(high, value[k] - start[k]);
      scale = std::max(scale, std::abs(value[k]));
    }
    fit.residual = std::max(high, -low);
    fit.converged = has_converged(fit.residual, scale, contraction, kOneSweep.tolerance);
    if (fit.converged) return fit;
    // The shape settles long before the height does, so jump to the middle of MacQueen's bounds.
    const double shift = contraction / (1 - contraction) * (low + high) / 2;
    for (std::ptrdiff_t k = 0; k < size; ++k) start[k] = value[k] + shift;
  }
  refuse({Setting::discount}, "the value function by time of day did not converge; use a lower discount");
}

}  // namespace windkeel
