// The two policies that offer the newsvendor's contracts. With a small battery, a surplus is stored and a
// deficit covered, and the battery goes no further.
#include "papers/chowdhury/market.hpp"

namespace windkeel::market {
namespace {

class Newsvendor final : public Policy {
 public:
  Newsvendor(const Setup& setup, bool stores)
      : market_(preset_of(setup).market), step_(setup.step), stores_(stores) {}

  Decision decide(const Observation& now, const State& state) override {
    const std::int64_t clock = step_number(now.time, step_);
    const MarketStep<double> seen = seen_step(*market_, clock, now, state);
    return {stores_ ? move_of(market_->producer.battery, seen.wind - state.positions[0]) : 0,
            newsvendor_offers(*market_, clock, state, seen.forward)};
  }

 private:
  std::shared_ptr<const Market> market_;
  std::int64_t step_;
  bool stores_;
};

template <bool Stores>
std::unique_ptr<Policy> make(const Setup& setup) {
  return std::make_unique<Newsvendor>(setup, Stores);
}

}  // namespace
}  // namespace windkeel::market

namespace windkeel {

extern constexpr PolicySpec kMarketNone = market::market_spec<market::make<false>>(
    {.name = "none", .alias = "newsvendor", .is_base = true, .runs_on_host = true});
extern constexpr PolicySpec kMarketSmallBattery = market::market_spec<market::make<true>>(
    {.name = "small_battery", .alias = "greedy", .runs_on_host = true});

}  // namespace windkeel
