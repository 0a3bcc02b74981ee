#include "papers/chowdhury/market.hpp"

#include <algorithm>

namespace windkeel::market {

Producer producer_of(const Battery& battery, double ramp, double max_contract) {
  const double most = std::min(ramp, battery.store.capacity);
  return {battery, std::min(most, move_of(battery, battery.max_charge)),
          std::min(most, -move_of(battery, -battery.max_discharge)), max_contract};
}

State opening_state(const Market& market, std::int64_t clock, double stored, bool pending) {
  State state{.stored = stored, .positions = std::vector<double>(market.lead + market.block)};
  set_signals(state, {});
  for (int j = 0; pending && j < market.covered(clock); ++j) {
    const Phase& phase = market.process.at(clock + j);
    state.positions[j] =
        newsvendor_contract(market, {&phase, phase.mean}, mean_contract_worth(market, clock + j));
  }
  return state;
}

Signals signals_of(const State& state) {
  const std::vector<double>& s = state.signals;
  WINDKEEL_EXPECT(s.size() == 1 + 2 * kPrices);
  return {s[0], {s[1], s[2], s[3]}, {s[4], s[5], s[6]}};
}

void set_signals(State& state, const Signals& signals) {
  const auto& [wind, level, surprise] = signals;
  state.signals = {wind, level[0], level[1], level[2], surprise[0], surprise[1], surprise[2]};
}

MarketStep<double> step_at(const Frame& frame, std::size_t row) {
  return market_step([&](int column) { return frame.columns[column].values[row]; });
}

MarketStep<double> seen_step(const Market& market, std::int64_t clock, const Observation& now,
                             const State& state) {
  MarketStep<double> seen = market_step([&](int column) { return now.series[column].arrived; });
  if (!is_gap(seen)) return seen;
  seen = forecast_of(market.process, signals_of(state), clock - 1, 1).mean;
  seen.wind = state.positions[0];
  return seen;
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

std::vector<double> newsvendor_offers(const Market& market, std::int64_t clock, const State& state,
                                      double forward) {
  const Signals signals = signals_of(state);
  std::vector<double> offers;
  for (int ahead = market.lead; ahead < market.lead + market.offered(clock); ++ahead) {
    const StepForecast delivery = forecast_of(market.process, signals, clock, ahead);
    const double worth =
        market.is_auction() ? delivery.mean.forward : forward / std::pow(market.discount, ahead);
    offers.push_back(newsvendor_contract(market, delivery, worth));
  }
  return offers;
}

}  // namespace windkeel::market
