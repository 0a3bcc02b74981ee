// The exact optimum of a small discrete market, by value iteration over the level and every pending contract.
#include <algorithm>

#include "papers/chowdhury/market.hpp"

namespace windkeel::market {
namespace {

constexpr double kMaxChoicesACycle = 2e7;
constexpr double kTolerance = 1e-12;

/// The spacing of the wind's values, which is that of the contracts. Refuses a market that has none.
double grid_spacing(const Market& market) {
  const std::vector<double>& first = market.process.phases[0].wind;
  const double spacing = first[1] - first[0];
  const auto on_grid = [&](double x) { return std::abs(std::remainder(x, spacing)) <= 1e-9 * spacing; };
  for (const Phase& phase : market.process.phases) {
    if (!phase.discrete || phase.deviation.forward + phase.deviation.buy + phase.deviation.sell > 0)
      refuse(
          "mdp needs a parametric model with wind_points and no price deviations, as in "
          "data/studies/market/tiny.toml");
    if (!std::ranges::all_of(phase.wind, on_grid) || !on_grid(market.producer.max_contract))
      refuse({Setting::contract_limit},
             "mdp needs every value of the wind, and the contract limit, to be a multiple of {:g} MW",
             spacing);
  }
  if (market.discount >= 1)
    refuse({Setting::discount}, "mdp needs a discount below 1, as its horizon is infinite");
  if (market.is_auction())
    refuse({Setting::contract_block}, "mdp cannot hold a block of contracts in its state; use smpc");
  if (market.producer.battery.store.retention < 1)
    refuse({Setting::self_discharge}, "mdp cannot keep self-discharge on its grid; use smpc");
  return spacing;
}

/// A queue of contracts is a number whose first digit is the one due soonest.
class Mdp final : public Policy {
 public:
  Mdp(const Setup& setup, const Market& market, int levels, const State& start)
      : kept_(preset_of(setup).market), step_(setup.step), market_(market), spacing_(grid_spacing(market)) {
    const double capacity = market.producer.battery.store.capacity;
    const double intervals = capacity <= 0 ? 0
                             : levels > 0  ? levels
                                           : std::max(1.0, std::ceil(capacity / spacing_ - 1e-9));
    const double digits = std::round(market.producer.max_contract / spacing_) + 1;
    const double states = (intervals + 1) * std::pow(digits, market.lead) * market.process.phases.size();
    if (states * (intervals + 1) * market.process.phases[0].wind.size() > kMaxChoicesACycle)
      refuse({Setting::lead, Setting::contract_limit, Setting::levels},
             "mdp would have {:.3g} states; shorten the lead, lower the contract limit or the levels, or use "
             "smpc",
             states);
    digits_ = std::lround(digits);
    queues_ = std::lround(std::pow(digits, market.lead - 1));
    for (int j = 0; j <= intervals; ++j) levels_.push_back(j == 0 ? 0 : capacity * j / intervals);
    after_.assign(market.process.phases.size(), std::vector<GridMove>(levels_.size() * queues_));
    const double remainder = iterate();
    metrics["value"] = remainder + expected(0, start.stored, start.positions[0], queue_of(start));
  }

  Decision decide(const Observation& now, const State& state) override {
    const std::int64_t clock = step_number(now.time, step_);
    const int phase = phase_of(clock, std::ssize(after_));
    const std::size_t queue = queue_of(state);
    const std::size_t level =
        best_level(phase, seen_step(market_, clock, now, state), state.stored, state.positions[0], queue)
            .index;
    return {levels_[level] - state.stored, {spacing_ * after_[phase][level * queues_ + queue].index}};
  }

 private:
  struct GridMove {
    double profit = -kInfinity;
    std::size_t index = 0;

    void consider(double other, std::size_t at) {
      if (other > profit) *this = {other, at};
    }
  };

  /// The contracts after the one due now.
  std::size_t queue_of(const State& state) const {
    std::size_t queue = 0;
    for (int j = 1; j < market_.lead; ++j)
      queue = queue * digits_ + std::lround(state.positions[j] / spacing_);
    return queue;
  }

  GridMove best_level(int phase, const MarketStep<double>& quote, double stored, double due,
                      std::size_t queue) const {
    const Producer& producer = market_.producer;
    const double slack = 1e-9 * producer.battery.store.capacity;
    GridMove best;
    for (std::size_t level = 0; level < levels_.size(); ++level) {
      const double move = levels_[level] - stored;
      if (move > producer.max_rise + slack || -move > producer.max_fall + slack) continue;
      const double cost = delivery_cost(producer.battery, Delivery<double>{quote, due, 0, 1}, move);
      best.consider(after_[phase][level * queues_ + queue].profit - cost, level);
    }
    if (best.profit == -kInfinity)
      refuse({Setting::levels}, "mdp cannot reach its grid from {:g} MWh in a step; use more levels", stored);
    return best;
  }

  double expected(int phase, double stored, double due, std::size_t queue) const {
    const Phase& drawn = market_.process.phases[phase];
    MarketStep<double> quote = drawn.mean;
    double sum = 0;
    for (const double wind : drawn.wind) {
      quote.wind = wind;
      sum += best_level(phase, quote, stored, due, queue).profit;
    }
    return sum / drawn.wind.size();
  }

  /// From the next phase's value to this one's, each before its wind is seen.
  void back_up(int phase, std::vector<double>& value) {
    const double forward = market_.process.phases[phase].mean.forward;
    for (std::size_t at = 0; at < after_[phase].size(); ++at) {
      GridMove& best = after_[phase][at] = {};
      for (std::size_t s = 0; s < digits_; ++s)
        best.consider(forward * spacing_ * s + market_.discount * value[at * digits_ + s], s);
    }
    for (std::size_t at = 0; at < value.size(); ++at)
      value[at] =
          expected(phase, levels_[at / queues_ / digits_], spacing_ * (at / queues_ % digits_), at % queues_);
  }

  /// Stops when a cycle adds the same to every state, and returns what all later cycles would add.
  double iterate() {
    const double kept = std::pow(market_.discount, std::ssize(after_));
    std::vector<double> value(levels_.size() * queues_ * digits_);
    for (double weight = 1;; weight *= kept) {
      std::vector<double> added = value;
      for (int phase = static_cast<int>(after_.size()) - 1; phase >= 0; --phase) back_up(phase, value);
      std::ranges::transform(value, added, added.begin(), std::minus());
      const auto [least, most] = std::ranges::minmax(added);
      if (most - least <= kTolerance * std::max(-least, most) || weight < kTolerance)
        return (least + most) / 2 * kept / (1 - kept);
    }
  }

  std::shared_ptr<const Market> kept_;
  std::int64_t step_;
  const Market& market_;
  double spacing_;
  std::size_t digits_ = 0;
  std::size_t queues_ = 0;  ///< of lead - 1 contracts
  std::vector<double> levels_;
  /// For each phase, next level and queue: the best new contract, and the profit from it on.
  std::vector<std::vector<GridMove>> after_;
};

/// The exact optimum on a grid, with its expected profit from clock 0 as the metric "value". It refuses a
/// market that is not small and discrete.
std::unique_ptr<Policy> make(const Setup& setup) {
  return std::make_unique<Mdp>(setup, *preset_of(setup).market, setup.settings.levels.value_or(0),
                               setup.dynamics->initial);
}

}  // namespace
}  // namespace windkeel::market

namespace windkeel {

extern constexpr PolicySpec kMarketMdp =
    market::market_spec<market::make>({.name = "mdp", .reads = {Setting::levels}, .runs_on_host = true});

}  // namespace windkeel
