#include "papers/salas_powell/dynamics.hpp"

#include "core/error.hpp"
#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {
namespace {

/// The share by which rounding, or the tolerance of a linear programme, may take an energy past its limit.
constexpr double kSlack = 1e-9;
constexpr std::size_t kNumbersPerDevice = 3;

PortfolioStep<double> billed_step(const Outturn& outturn) {
  return step_of(outturn.values[0], outturn.values[1], outturn.values[2]);
}

/// A decision with no flows leaves the devices idle.
Flows<double> wanted_flows(const Decision& decision, std::size_t device) {
  if (decision.flows.empty()) return {0, 0};
  return {decision.flows[2 * device], decision.flows[2 * device + 1]};
}

/// The share of each wanted withdrawal that the line has room for.
double deliverable_share(const Fleet& fleet, const PortfolioStep<double>& row, const Decision& decision,
                         const State& state) {
  if (!fleet.line.exists) return 1;
  PortfolioBill<double> bill(fleet.line, row);
  for (std::size_t m = 0; m < fleet.devices.size(); ++m) {
    double stored = state.devices[m];
    bill.add(fleet.devices[m], stored, wanted_flows(decision, m));
  }
  const double room = bill.charged + bill.supply.headroom;
  return bill.delivered > room * (1 + kSlack) ? room / bill.delivered : 1;
}

}  // namespace

PortfolioPath path_of(const Frame& frame, std::size_t first) {
  WINDKEEL_EXPECT(frame.columns.size() >= kSeries && first <= frame.rows);
  PortfolioPath path;
  path.reserve(frame.rows - first);
  for (std::size_t row = first; row < frame.rows; ++row)
    path.push_back(
        step_of(frame.columns[0].values[row], frame.columns[1].values[row], frame.columns[2].values[row]));
  return path;
}

DeviceStep device_step(std::span<const double> numbers, std::size_t device) {
  WINDKEEL_EXPECT(kNumbersPerDevice * (device + 1) <= numbers.size());
  const double* const own = &numbers[kNumbersPerDevice * device];
  return {own[0], {own[1], own[2]}};
}

DeviceStep device_step(const Trace& trace, std::size_t step, std::size_t device) {
  const std::size_t width = trace.outputs.size() / trace.steps.size();
  return device_step(std::span(trace.outputs).subspan(step * width, width), device);
}

PortfolioDynamics::PortfolioDynamics(Fleet fleet, double standing_cost, bool sizing)
    : fleet_(std::move(fleet)) {
  battery.max_charge = battery.max_discharge = 0;
  battery.standing_wear = standing_cost;
  for (const StorageDevice& device : fleet_.devices) {
    WINDKEEL_EXPECT(device.capacity > 0 && device.initial >= 0 && device.initial <= device.capacity);
    battery.store.capacity += device.capacity;
    battery.nameplate += device.nameplate;
    battery.floor += device.floor;
    battery.max_charge += device.max_charge;
    battery.max_discharge += device.max_withdrawal * device.discharge_efficiency;
    initial.stored += device.initial;
    initial.devices.push_back(device.initial);
  }
  trace_only = kNumbersPerDevice * fleet_.devices.size();
  if (!sizing) return;
  outputs.push_back({std::string(kSizedWithdrawal)});
  battery.charge_efficiency = fleet_.devices.at(0).charge_efficiency;
  battery.discharge_efficiency = fleet_.devices[0].discharge_efficiency;
}

bool PortfolioDynamics::begin_step(const Observation& /*now*/, const Outturn& outturn, State& state) const {
  WINDKEEL_EXPECT(state.devices.size() == fleet_.devices.size());
  state.stored = 0;
  for (std::size_t m = 0; m < fleet_.devices.size(); ++m)
    state.stored += state.devices[m] = after_self_discharge(fleet_.devices[m], state.devices[m]);
  return !is_gap(billed_step(outturn));
}

StepRecord PortfolioDynamics::settle(const Observation& /*now*/, const Outturn& outturn,
                                     const Decision& decision, State& state,
                                     std::span<double> numbers) const {
  WINDKEEL_EXPECT(decision.flows.empty() || decision.flows.size() == 2 * fleet_.devices.size());
  const double share = deliverable_share(fleet_, billed_step(outturn), decision, state);
  PortfolioBill<double> bill(fleet_.line, billed_step(outturn));
  state.stored = 0;
  for (std::size_t m = 0; m < fleet_.devices.size(); ++m) {
    Flows<double> flows = wanted_flows(decision, m);
    flows.withdrawal =
        share * std::min(flows.withdrawal, limits_of(fleet_.devices[m], state.devices[m]).withdrawal);
    flows = bill.add(fleet_.devices[m], state.devices[m], flows);
    state.stored += state.devices[m];
    std::ranges::copy(std::array{state.devices[m], flows.charge, flows.withdrawal},
                      &numbers[outputs.size() + kNumbersPerDevice * m]);
    if (m == 0 && !outputs.empty()) numbers[0] = flows.withdrawal;
  }
  const double standing = battery.standing_wear * bill.live;
  return {.stored = state.stored,
          .charge = bill.charged,
          .discharge = bill.delivered,
          .withdrawn = bill.withdrawn,
          .cost = standing - bill.profit(),
          .wear = standing,
          .curtailed = bill.curtailed()};
}

/// A device that is measured outside its band is taken to be at the edge, so that it moves only inward.
void PortfolioDynamics::measure_devices(std::span<const double> levels, State& state) const {
  if (levels.size() != fleet_.devices.size())
    refuse("soc_mwh needs a list with a number or null for each of the {} kinds of device",
           fleet_.devices.size());
  state.stored = 0;
  for (std::size_t m = 0; m < levels.size(); ++m) {
    const StorageDevice& device = fleet_.devices[m];
    if (levels[m] < -kSlack * device.nameplate || levels[m] > device.nameplate * (1 + kSlack))
      refuse("soc_mwh of device {} is {}, and needs to be from 0 to its capacity of {} MWh", m + 1, levels[m],
             device.nameplate);
    if (is_number(levels[m])) state.devices[m] = std::clamp(levels[m] - device.floor, 0.0, device.capacity);
    state.stored += state.devices[m];
  }
}

std::unique_ptr<Dynamics> PortfolioDynamics::without_band() const {
  Fleet whole = fleet_;
  for (StorageDevice& device : whole.devices) {
    device.capacity = device.nameplate;
    device.initial += device.floor;
    device.floor = device.leak = 0;
  }
  return std::make_unique<PortfolioDynamics>(std::move(whole), battery.standing_wear, !outputs.empty());
}

}  // namespace windkeel::portfolio
