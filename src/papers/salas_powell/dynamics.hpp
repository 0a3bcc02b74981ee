// The step of a portfolio, for the simulator and live control.
#pragma once

#include "papers/salas_powell/fleet.hpp"
#include "simulation/simulate.hpp"

namespace windkeel::portfolio {

/// A row of a frame as the portfolio takes it: wind and demand below 0 count as 0.
inline PortfolioStep<double> step_of(double wind, double demand, double price) {
  return {wind < 0 ? 0 : wind, demand < 0 ? 0 : demand, price};
}

/// Adds the flows of the next device to a decision.
inline void add_flows(Decision& decision, const StorageDevice& device, const Flows<double>& flows) {
  decision.move += device.charge_efficiency * flows.charge - flows.withdrawal;
  decision.flows.insert(decision.flows.end(), {flows.charge, flows.withdrawal});
}

/// A portfolio's frames start with the columns wind, demand and price, in the order of PortfolioStep.
PortfolioPath path_of(const Frame& frame, std::size_t first = 0);

/// What one device did in a step.
struct DeviceStep {
  double stored;  ///< above its floor, at the end of the step
  Flows<double> flows;
};

/// These read one device's step from the numbers that PortfolioDynamics::settle wrote, when the dynamics have
/// no named output.
DeviceStep device_step(std::span<const double> numbers, std::size_t device);
DeviceStep device_step(const Trace& trace, std::size_t step, std::size_t device);

/// State::devices has each device's level above its floor, and State::stored their sum. A traced step keeps a
/// DeviceStep for each device.
class PortfolioDynamics final : public Dynamics {
 public:
  /// `standing_cost` is the part of the investment that each step is charged. With `sizing`, the first device
  /// is the battery being sized.
  PortfolioDynamics(Fleet fleet, double standing_cost, bool sizing = false);

  bool begin_step(const Observation& now, const Outturn& outturn, State& state) const override;
  StepRecord settle(const Observation& now, const Outturn& outturn, const Decision& decision, State& state,
                    std::span<double> numbers) const override;
  void measure_devices(std::span<const double> levels, State& state) const override;
  std::unique_ptr<Dynamics> without_band() const override;

 private:
  Fleet fleet_;
};

}  // namespace windkeel::portfolio
