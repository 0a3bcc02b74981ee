// Perfect foresight. With each contract chosen for its own step, what is left is a stage cost of the move.
#include "papers/chowdhury/dynamics.hpp"
#include "solvers/foresight.hpp"

namespace windkeel::market {
namespace {

class Clairvoyant final : public Policy {
 public:
  Clairvoyant(const Market& market, const Path& path, std::int64_t clock, std::int64_t step_seconds,
              const State& start)
      : market_(market),
        first_(clock),
        step_(step_seconds),
        contracts_(path.size() + market.lead + market.block) {
    const Producer& producer = market.producer;
    std::vector<double> discounts(path.size(), 1);
    for (std::size_t t = 1; t < path.size(); ++t) discounts[t] = discounts[t - 1] * market.discount;
    const auto delivery = [&](std::size_t t) {
      const MarketStep<double>& quote = path[t];
      Delivery<double> step{
          {quote.wind, 0, discounts[t] * quote.buy, discounts[t] * quote.sell}, 0, 0, discounts[t]};
      if (t < static_cast<std::size_t>(market.covered(clock))) {
        step.fixed = start.positions[t];
      } else if (const std::size_t paid = market.is_auction() ? t : t - market.lead; !is_gap(path[paid])) {
        step.quote.forward = discounts[paid] * path[paid].forward;
        step.free = producer.max_contract;
      }
      return step;
    };
    const auto step_at = [&](std::size_t t) {
      return ForesightStep{is_gap(path[t]) ? Stage{{}, 1} : delivery_stage(producer, delivery(t)),
                           producer.battery.store};
    };
    moves_ = solve_foresight(path.size(), step_at, start.stored).moves;
    for (std::size_t t = 0; t < path.size(); ++t) {
      if (!is_gap(path[t]))
        contracts_[t] = best_contract(delivery(t), draw_of(producer.battery, moves_[t]) - path[t].wind);
    }
  }

  Decision decide(const Observation& now, const State& /*state*/) override {
    const std::int64_t clock = step_number(now.time, step_);
    const auto offers = contracts_.begin() + (clock - first_ + market_.lead);
    return {moves_[clock - first_], {offers, offers + market_.offered(clock)}};
  }

 private:
  const Market& market_;
  std::int64_t first_;
  std::int64_t step_;
  std::vector<double> contracts_;  ///< by step of delivery
  std::vector<double> moves_;
};

std::unique_ptr<Policy> plan(std::span<const Epoch> epochs, const Frame& frame) {
  const auto& [first, setup] = epochs[0];
  Path path = path_of(frame, frame.rows);
  path.erase(path.begin(), path.begin() + static_cast<std::ptrdiff_t>(first));
  return std::make_unique<Clairvoyant>(*preset_of(setup).market, path,
                                       step_number(frame.clock.time(first), setup.step), setup.step,
                                       setup.dynamics->initial);
}

}  // namespace
}  // namespace windkeel::market

namespace windkeel {

extern constexpr PolicySpec kMarketClairvoyant{.name = "clairvoyant",
                                               .alias = "optimal",
                                               .problem = ProblemKind::market,
                                               .runs_on_host = true,
                                               .plan = market::plan};

}  // namespace windkeel
