// The market's rules, a producer's position in it, and what a policy is.
#pragma once

#include <map>
#include <memory>

#include "papers/chowdhury/process.hpp"

namespace windkeel {
class Backend;
}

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

/// One path's position.
struct MarketState {
  std::uint32_t path = 0;
  double stored = 0;
  std::vector<double> contracts;  ///< lead + block of them, due now and in the steps after
  Signals signals;
  MarketStep<double> now{};
  double move = 0;
};

/// With `pending`, the contracts already made are the newsvendor's at mean prices; otherwise there are none.
MarketState opening_state(const Market& market, std::int64_t clock, double stored, bool pending);

/// The mean forward price of the contract delivered at `clock`, in the money of that step.
double mean_contract_worth(const Market& market, std::int64_t clock);

/// The best contract without storage, if each MWh of it earns `worth` in the money of the step of delivery.
double newsvendor_contract(const Market& market, const StepForecast& delivery, double worth);

/// Writes the newsvendor's contracts for this step into the desk.
void offer_newsvendor(const Market& market, std::int64_t clock, MarketState& state);

class Trader {
 public:
  virtual ~Trader() = default;

  /// Sets each desk's move, and the contracts that are offered at this step. The caller clips both to their
  /// limits. It may be called from several threads at once.
  virtual void decide(std::int64_t clock, std::span<MarketState> states) const = 0;

  /// Whether it works on the back end, and so wants many desks in a call.
  virtual bool is_batched() const { return false; }

  std::map<std::string, double> metrics;  ///< what fitting found, for the results
};

struct TraderSettings {
  int scenarios = 40;
  int stages = 40;  ///< at least lead + block
  bool stratified = true;
  bool lq_terminal = false;
  int levels = 0;  ///< of mdp's grid; 0 for the spacing of the wind's values
  std::uint64_t seed = 1;
  std::shared_ptr<Backend> backend;
  int threads = 1;
};

// Each of these refers to the market, which must outlive it.

/// The newsvendor's contracts. The battery stores a surplus and covers a deficit, and goes no further.
std::unique_ptr<Trader> make_small_battery(const Market& market);
std::unique_ptr<Trader> make_lq(const Market& market);
/// Stochastic, or certainty-equivalent on one scenario of means.
std::unique_ptr<Trader> make_mpc(const Market& market, const TraderSettings& settings, bool stochastic);
/// The exact optimum on a grid, with its expected profit from `start` at clock 0 as the figure "value".
/// Refuses a market that is not small and discrete.
std::unique_ptr<Trader> make_mdp(const Market& market, const TraderSettings& settings,
                                 const MarketState& start);
/// The best decisions for a path known in full, whose first step is at `clock`.
std::unique_ptr<Trader> make_clairvoyant(const Market& market, const Path& path, std::int64_t clock,
                                         const MarketState& start);

}  // namespace windkeel::market
