// The best schedule on a path that is known in advance.
#pragma once

#include "papers/salas_powell/exogenous.hpp"

namespace windkeel::portfolio {

/// Steps x devices. Nothing flows in a gap.
using FlowPlan = std::vector<Flows<double>>;

/// Exact. It needs a linear programme only for several devices that meet a surplus at a positive price.
FlowPlan best_schedule(std::span<const StorageDevice> devices, std::span<const PortfolioStep<double>> path);

/// That programme, by COIN-OR's CLP. Refuses one that is too large.
FlowPlan solve_schedule_lp(std::span<const StorageDevice> devices,
                           std::span<const SupplyCurve<double>> steps);

/// Writes a path's results as a PortfolioBatch has them, to results[row x stride].
void simulate_schedule(std::span<const StorageDevice> devices, std::span<const PortfolioStep<double>> path,
                       const FlowPlan& schedule, bool traced, double* results, std::ptrdiff_t stride);

}  // namespace windkeel::portfolio
