// The market of Chowdhury et al.: its rules, and a producer's position in it.
//
// A State has lead + block positions, due now and in the steps after. A frame's first four columns are those
// of a MarketStep, and its steps are numbered by `step_number`.
#pragma once

#include "papers/chowdhury/process.hpp"
#include "simulation/policy.hpp"

namespace windkeel::market {

/// With a block of one, each step's contract is paid at once, at that step's forward price. A longer block is
/// an auction: its contracts are offered before their prices are known, and each is paid on delivery, at the
/// forward price of the step that it is for. Blocks start where the clock is a multiple of their length.
struct Market {
  Producer producer;
  int lead = 1;  ///< steps from a contract, or the first of a block, to its delivery; at least 1
  int block = 1;
  double discount = 1;
  MarketProcess process;

  bool is_auction() const { return block > 1; }
  /// How many contracts are offered at this step.
  int offered(std::int64_t clock) const { return phase_of(clock + lead, block) == 0 ? block : 0; }
  /// How many steps, from this one on, had their contracts made before it.
  int covered(std::int64_t clock) const { return lead + phase_of(-clock - lead, block); }
};

/// `ramp` is the most that stored energy may change in a step.
Producer producer_of(const Battery& battery, double ramp, double max_contract);

/// With `pending`, the contracts already made are the newsvendor's at mean prices; otherwise there are none.
State opening_state(const Market& market, std::int64_t clock, double stored, bool pending);

Signals signals_of(const State& state);
void set_signals(State& state, const Signals& signals);

/// `value(column)` gives a column's number.
template <class Value>
MarketStep<double> market_step(const Value& value) {
  return {value(0), value(1), value(2), value(3)};
}

MarketStep<double> step_at(const Frame& frame, std::size_t row);

/// The step as a policy takes it. In a gap it has the expected prices, and the wind that has been contracted.
MarketStep<double> seen_step(const Market& market, std::int64_t clock, const Observation& now,
                             const State& state);

/// The mean forward price of the contract delivered at `clock`, in the money of that step.
double mean_contract_worth(const Market& market, std::int64_t clock);

/// The best contract without storage, if each MWh of it earns `worth` in the money of the step of delivery.
double newsvendor_contract(const Market& market, const StepForecast& delivery, double worth);

/// The newsvendor's contracts for all that is offered at this step, whose forward price is `forward`.
std::vector<double> newsvendor_offers(const Market& market, std::int64_t clock, const State& state,
                                      double forward);

/// Setup::paper for the market.
struct Preset {
  std::shared_ptr<const Market> market;
  int scenarios = 40;
  int stages = 40;  ///< of a plan; at least lead + block
  bool stratified = true;
  bool lq_terminal = false;
};

inline const Preset& preset_of(const Setup& setup) { return std::any_cast<const Preset&>(setup.paper); }

/// The spec of a policy that is made from the setup alone, whose market holds the fitted process.
template <std::unique_ptr<Policy> (*Make)(const Setup&)>
constexpr PolicySpec market_spec(PolicySpec spec) noexcept {
  spec.problem = ProblemKind::market;
  spec.fit = [](const Setup& setup, const Frame& /*training*/) { return Make(setup); };
  spec.load = [](const Setup& setup, const Arrays& /*arrays*/) { return Make(setup); };
  return spec;
}

}  // namespace windkeel::market
