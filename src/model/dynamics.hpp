// What a decision does and costs in one step. Each kind of problem has its own dynamics, and the simulator
// and live control know no more of a problem than this. Energies are MWh in the step.
#pragma once

#include <memory>

#include "data/observation.hpp"
#include "model/charges.hpp"
#include "step/reserve.hpp"

namespace windkeel {

/// One step of a bid curve: the move that is made at this price and above, up to the next step's price.
struct Bid {
  double price;  ///< minus infinity for the first
  double move;
};

/// What carries over from one step of a path to the next.
struct State {
  std::uint32_t path = 0;              ///< its number, which keys a policy's random draws
  double stored = 0;                   ///< above the floor of the charge band
  std::vector<double> positions = {};  ///< contracts that are due in this step and the next ones
  std::vector<double> devices = {};    ///< what each device holds, where there are several
  std::vector<double> signals = {};    ///< a summary of the past that all of a problem's policies use
  std::vector<Booking> bookings = {};  ///< what a site has sold for this step and the next ones
  std::vector<Bid> bids = {};          ///< handed in for this step; if there are any, they fix the move
  DemandMeter meter = {};
};

/// What a policy wants. The dynamics cut it to what is feasible.
struct Decision {
  double move = 0;                     ///< the change in stored energy
  std::vector<double> offers = {};     ///< the contracts that it offers in this step
  std::vector<double> flows = {};      ///< the charge and then the withdrawal of each device
  double worth = kMissing;             ///< of one more MWh in store after the move, if the policy says
  std::vector<Booking> bookings = {};  ///< at a gate, those that follow the state's
  /// What the step costs in a relaxed problem, if perfect foresight has solved one of those. The step is then
  /// billed that, so that the total is a bound.
  double relaxed_cost = kMissing;
};

/// What truly happened in a step. The bill uses this, and no policy sees it.
struct Outturn {
  std::span<const double> values;  ///< for each column of the frame
  const Frame* path = nullptr;     ///< the whole path, or null under live control
  std::size_t row = 0;
  /// What a site's battery can do in this step, if a line of live control says so.
  double max_charge = kInfinity;
  double max_discharge = kInfinity;
};

struct StepRecord {
  double stored = 0;     ///< at the end of the step
  double charge = 0;     ///< at the terminals
  double discharge = 0;  ///< at the terminals
  double withdrawn = 0;  ///< out of the store
  double cost = 0;       ///< a profit is a negative cost
  double wear = 0;       ///< its part of the cost
  double curtailed = 0;
  double overload = 0;      ///< imported beyond the connection's limit
  double worth = kMissing;  ///< as in the step's Decision
};

/// One of a problem's own numbers of each step.
struct Output {
  std::string name;
  /// If it has a meaning, it is an energy that results give for each step. Otherwise it is summed over a
  /// path, with the discount, as one of the policy's metrics.
  std::string meaning = {};
};

/// Where there are several devices, the output that holds what was withdrawn from the one of the BatterySpec.
inline constexpr std::string_view kSizedWithdrawal = "battery_withdrawn_mwh";

class Dynamics {
 public:
  virtual ~Dynamics() = default;

  /// Applies self-discharge and takes in the step's news. Returns whether there is anything to decide.
  virtual bool begin_step(const Observation& now, const Outturn& outturn, State& state) const = 0;

  /// Carries out as much of the decision as is feasible, and bills it. Writes a number for each of `outputs`,
  /// and then `trace_only` more.
  virtual StepRecord settle(const Observation& now, const Outturn& outturn, const Decision& decision,
                            State& state, std::span<double> outputs) const = 0;

  /// Where there are several devices: takes the measured MWh in each, or NaN. Refuses a list that does not
  /// fit them.
  virtual void measure_devices(std::span<const double> /*levels*/, State& /*state*/) const {}

  /// The same dynamics with no charge band. Live control uses it to steer a battery back into its band.
  virtual std::unique_ptr<Dynamics> without_band() const = 0;

  Battery battery;
  State initial;
  double discount = 1;        ///< of money, for each step
  double terminal_price = 0;  ///< the worth of each MWh more in store at the end than at the start
  std::vector<Output> outputs;
  std::size_t trace_only = 0;  ///< how many further numbers of each step only a trace keeps
};

}  // namespace windkeel
