#include "papers/chowdhury/market.hpp"

#include <algorithm>

namespace windkeel::market {
namespace {

class SmallBattery final : public Trader {
 public:
  explicit SmallBattery(const Market& market) : market_(market) {}

  void decide(std::int64_t clock, std::span<MarketState> states) const override {
    for (MarketState& state : states) {
      state.move = move_of(market_.producer.battery, state.now.wind - state.contracts[0]);
      offer_newsvendor(market_, clock, state);
    }
  }

 private:
  const Market& market_;
};

}  // namespace

Producer producer_of(const Battery& battery, double ramp, double max_contract) {
  const double most = std::min(ramp, battery.store.capacity);
  return {battery, std::min(most, move_of(battery, battery.max_charge)),
          std::min(most, -move_of(battery, -battery.max_discharge)), max_contract};
}

MarketState opening_state(const Market& market, std::int64_t clock, double stored, bool pending) {
  MarketState state{.stored = stored, .contracts = std::vector<double>(market.lead + market.block)};
  for (int j = 0; pending && j < market.covered(clock); ++j) {
    const Phase& phase = market.process.at(clock + j);
    state.contracts[j] =
        newsvendor_contract(market, {&phase, phase.mean}, mean_contract_worth(market, clock + j));
  }
  return state;
}

double mean_contract_worth(const Market& market, std::int64_t clock) {
  if (market.is_auction()) return market.process.at(clock).mean.forward;
  return market.process.at(clock - market.lead).mean.forward / std::pow(market.discount, market.lead);
}

double newsvendor_contract(const Market& market, const StepForecast& delivery, double worth) {
  const MarketStep<double>& mean = delivery.mean;
  if (worth > mean.buy) return market.producer.max_contract;
  if (worth <= mean.sell) return 0;
  const double critical_ratio = (worth - mean.sell) / (mean.buy - mean.sell);
  return clamp(wind_quantile(delivery, critical_ratio), 0.0, market.producer.max_contract);
}

void offer_newsvendor(const Market& market, std::int64_t clock, MarketState& state) {
  for (int ahead = market.lead; ahead < market.lead + market.offered(clock); ++ahead) {
    const StepForecast delivery = forecast_of(market.process, state.signals, clock, ahead);
    const double worth =
        market.is_auction() ? delivery.mean.forward : state.now.forward / std::pow(market.discount, ahead);
    state.contracts[ahead] = newsvendor_contract(market, delivery, worth);
  }
}

std::unique_ptr<Trader> make_small_battery(const Market& market) {
  return std::make_unique<SmallBattery>(market);
}

}  // namespace windkeel::market
