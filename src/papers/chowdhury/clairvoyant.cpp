// Perfect foresight. With each contract chosen for its own step, what is left is a stage cost of the move.
#include "papers/chowdhury/market.hpp"
#include "solvers/foresight.hpp"

namespace windkeel::market {
namespace {

class Clairvoyant final : public Trader {
 public:
  Clairvoyant(const Market& market, const Path& path, std::int64_t clock, const MarketState& start)
      : market_(market), first_(clock), contracts_(path.size() + market.lead + market.block) {
    const Producer& producer = market.producer;
    std::vector<double> discounts(path.size(), 1);
    for (std::size_t t = 1; t < path.size(); ++t) discounts[t] = discounts[t - 1] * market.discount;
    const auto delivery = [&](std::size_t t) {
      const MarketStep<double>& quote = path[t];
      Delivery<double> step{
          {quote.wind, 0, discounts[t] * quote.buy, discounts[t] * quote.sell}, 0, 0, discounts[t]};
      if (t < static_cast<std::size_t>(market.covered(clock))) {
        step.fixed = start.contracts[t];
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

  void decide(std::int64_t clock, std::span<MarketState> states) const override {
    const std::int64_t t = clock - first_;
    states[0].move = moves_[t];
    for (int ahead = market_.lead; ahead < market_.lead + market_.offered(clock); ++ahead)
      states[0].contracts[ahead] = contracts_[t + ahead];
  }

 private:
  const Market& market_;
  std::int64_t first_;
  std::vector<double> contracts_;  ///< by step of delivery
  std::vector<double> moves_;
};

}  // namespace

std::unique_ptr<Trader> make_clairvoyant(const Market& market, const Path& path, std::int64_t clock,
                                         const MarketState& start) {
  return std::make_unique<Clairvoyant>(market, path, clock, start);
}

}  // namespace windkeel::market
