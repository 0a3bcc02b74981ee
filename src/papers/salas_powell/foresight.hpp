// The best flows on a path that is known in advance.
#pragma once

#include "papers/salas_powell/fleet.hpp"

namespace windkeel::portfolio {

/// The flows of each step and device, as steps x devices. Nothing flows in a gap.
using FlowPlan = std::vector<Flows<double>>;

/// A step that is not a gap.
struct KnownStep {
  SupplyCurve<double> supply;
  int elapsed = 1;  ///< the steps of self-discharge since the last one: itself, and any gaps before it
};

std::vector<KnownStep> known_steps(const GridLine& line, std::span<const PortfolioStep<double>> path);

/// The self-discharge of a device over `elapsed` steps.
Store self_discharge_over(const StorageDevice& device, int elapsed);

/// Refuses what `best_flows` would, at once.
void check_foresight(const Fleet& fleet, std::span<const KnownStep> steps);

/// The exact optimum. It needs a linear programme only for several devices that compete for the supply.
/// Refuses such devices if one of them `leaks_to_floor`, which would make it a mixed-integer programme, and
/// refuses a programme that is too large.
FlowPlan best_flows(const Fleet& fleet, std::span<const PortfolioStep<double>> path);

/// The optimum of a device that has the supply to itself, by backward recursion.
FlowPlan solve_flows_alone(const StorageDevice& device, std::span<const KnownStep> steps);

/// The optimum of any devices, by COIN-OR's CLP. None may leak to a floor.
FlowPlan solve_flows_lp(std::span<const StorageDevice> devices, std::span<const KnownStep> steps);

}  // namespace windkeel::portfolio
