// Program 1 of Chowdhury et al. It offers the newsvendor's contracts, and compares the step's real-time price
// with the water value: what a MWh in a small battery is expected to be worth in the next step. The battery
// then fills or empties as far as it can, or rests. That is optimal to first order in the capacity.
#include <ranges>

#include "papers/chowdhury/bounds.hpp"

namespace windkeel::market {
namespace {

class WaterValue final : public Policy {
 public:
  explicit WaterValue(const Setup& setup)
      : market_(preset_of(setup).market), step_(setup.step), stages_(preset_of(setup).stages) {}

  Decision decide(const Observation& now, const State& state) override {
    const Producer& producer = market_->producer;
    const Battery& battery = producer.battery;
    const std::int64_t clock = step_number(now.time, step_);
    const MarketStep<double> seen = seen_step(*market_, clock, now, state);
    Decision decision{0, newsvendor_offers(*market_, clock, state, seen.forward)};

    std::vector<double> contracts(state.positions.begin(), state.positions.begin() + market_->covered(clock));
    contracts.insert(contracts.end(), decision.offers.begin(), decision.offers.end());
    const double held = market_->discount * next_water_value(clock, signals_of(state), contracts);

    // The price is that of the first MWh moved. Where the wind equals the contract, filling buys and emptying
    // sells.
    const double filling = held - filling_cost(battery, seen.wind > contracts[0] ? seen.sell : seen.buy);
    const double emptying = emptying_revenue(battery, seen.wind < contracts[0] ? seen.buy : seen.sell) - held;
    const double rise = std::min(producer.max_rise, battery.store.capacity - state.stored);
    const double fall = std::min(producer.max_fall, state.stored);
    // Losses at a negative price can make both moves pay, and then the one that pays more is taken.
    if (filling > 0 || emptying > 0) decision.move = filling * rise > emptying * fall ? rise : -fall;
    return decision;
  }

 private:
  struct LaterStep {
    StepForecast forecast;
    WindChance shortage;
  };

  /// The worth of a MWh that is carried into the next step, which is -alpha in Program 1. It is backed up
  /// from the end of the window, where a MWh is worth the mean price of a contract. `contracts` are those due
  /// from this step on, and later ones are the newsvendor's at the expected prices.
  double next_water_value(std::int64_t clock, const Signals& signals,
                          std::span<const double> contracts) const {
    const Market& market = *market_;
    const Battery& battery = market.producer.battery;
    const bool moves_freely = is_lossless(battery) && battery.charge_wear == 0 && battery.discharge_wear == 0;
    std::vector<LaterStep> window;
    for (int ahead = 1; ahead < stages_; ++ahead) {
      const StepForecast forecast = forecast_of(market.process, signals, clock, ahead);
      const double contract = ahead < std::ssize(contracts)
                                  ? contracts[ahead]
                                  : expected_contract(clock, signals, ahead, forecast);
      const WindChance shortage = chance_of_wind(forecast, contract);
      window.push_back({forecast, shortage});
      // A MWh is then worth this step's price, whatever comes after it.
      if (moves_freely && shortage.below == shortage.at_most) break;
    }
    double value = mean_contract_worth(market, clock + std::ssize(window) + 1);
    for (const LaterStep& step : std::views::reverse(window)) {
      value = battery.store.retention *
              back_up(battery, market.discount, step.forecast, step.shortage, {.stored = value}).stored;
    }
    return value;
  }

  /// The contract that has yet to be offered for the step `ahead`, whose forecast is `delivery`.
  double expected_contract(std::int64_t clock, const Signals& signals, int ahead,
                           const StepForecast& delivery) const {
    const Market& market = *market_;
    if (market.is_auction()) return newsvendor_contract(market, delivery, delivery.mean.forward);
    const double forward = forecast_of(market.process, signals, clock, ahead - market.lead).mean.forward;
    return newsvendor_contract(market, delivery, forward / std::pow(market.discount, market.lead));
  }

  std::shared_ptr<const Market> market_;
  std::int64_t step_;
  int stages_;
};

std::unique_ptr<Policy> make(const Setup& setup) { return std::make_unique<WaterValue>(setup); }

}  // namespace
}  // namespace windkeel::market

namespace windkeel {

extern constexpr PolicySpec kMarketWaterValue =
    market::market_spec<market::make>({.name = "water_value", .runs_on_host = true});

}  // namespace windkeel
