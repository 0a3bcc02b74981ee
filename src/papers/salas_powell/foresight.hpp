// The best schedule on a path that is known in advance.
#pragma once

#include "papers/salas_powell/world.hpp"

namespace windkeel::portfolio {

/// Steps x devices. Nothing flows in a gap.
using Schedule = std::vector<Flows<double>>;

/// Exact. It needs a linear programme only for several devices that meet a surplus at a positive price.
Schedule best_schedule(std::span<const Device> devices, std::span<const PortfolioStep<double>> path);

/// That programme, by COIN-OR's CLP. Refuses one that is too large.
Schedule solve_schedule_lp(std::span<const Device> devices, std::span<const Terms<double>> steps);

/// Writes a path's results as a Batch has them, to results[row x stride].
void simulate_schedule(std::span<const Device> devices, std::span<const PortfolioStep<double>> path,
                       const Schedule& schedule, bool traced, double* results, std::ptrdiff_t stride);

}  // namespace windkeel::portfolio
