// A fitted market policy, run live with the same steps as a backtest.
#include <algorithm>

#include "control/fits.hpp"
#include "jobs/market/model.hpp"
#include "papers/chowdhury/simulate.hpp"
#include "read/time.hpp"

namespace windkeel::market {
namespace {

constexpr std::string_view kKeys[] = {"time",      "wind",       "actual",          "price_forward",
                                      "price_buy", "price_sell", "price_imbalance", "soc_mwh"};
constexpr MarketStep<double> kGap{kMissing, kMissing, kMissing, kMissing};

class MarketController final : public Controller {
 public:
  explicit MarketController(MarketModel model)
      : model_(std::move(model)), market_(*model_.contender.market), hours_(hours_of(model_.step)) {}

  void check(const Json& line) const override {
    check_keys(line, kKeys);
    quote_in(line);
    soc_in(line, model_.venue.installation);
  }

  void skip(std::int64_t time) override { advance(clock_at(time, model_.step), kGap, false); }

  Json answer(const Json& line, std::int64_t time) override {
    const double floor = model_.venue.installation.floor;
    if (const double soc = soc_in(line, model_.venue.installation); is_number(soc))
      model_.state.stored = soc - floor;
    const bool steered = is_outside_band(model_.venue.installation, model_.state.stored);
    const std::int64_t clock = clock_at(time, model_.step);
    const MarketStep<double> quote = quote_in(line);
    const Settlement step = advance(clock, quote, true);
    const double power = draw_of(market_.producer.battery, step.move) / hours_;
    Json offers = Json::array();
    for (int k = 0; k < market_.offered(clock); ++k)
      offers.push_back(model_.state.contracts[market_.lead - 1 + k] / hours_);
    const bool utc = model_.attributes.at("utc") != Attribute(std::int64_t{0});
    Json out{{"charge_mw", positive_part(power)},
             {"discharge_mw", positive_part(-power)},
             {"soc_mwh", floor + model_.state.stored},
             {"contract_mw", market_.is_auction() ? offers : offers[0]},
             {"delivery_time",
              offers.empty() ? Json() : Json(format_instant(time + market_.lead * model_.step, utc))},
             {"profit", is_gap(quote) ? kMissing : step.profit}};
    if (steered) out["warning"] = kSteeredBack;
    return out;
  }

  Dataset dataset() const override { return market_dataset(model_); }

 private:
  /// A price in the line stands in place of a constant that the model was fitted with.
  double price_in(const Json& line, const std::string& name) const {
    const std::string single = name == "price_forward" ? name : "price_imbalance";
    for (const std::string& key : {name, single}) {
      if (line.contains(key)) return required_in(line, key);
    }
    for (const std::string& key : {name, single}) {
      if (const auto constant = constant_price(model_.options, key)) return *constant;
    }
    return required_in(line, name);
  }

  MarketStep<double> quote_in(const Json& line) const {
    const MarketStep<double> quote{required_in(line, line.contains("actual") ? "actual" : "wind") * hours_,
                                   price_in(line, "price_forward"), price_in(line, "price_buy"),
                                   price_in(line, "price_sell")};
    check_prices(quote, [] { return "price_sell and price_buy"; });
    return with_spread(quote, spread_of(model_.options));
  }

  /// Nothing is offered at a step that is not `answered`.
  Settlement advance(std::int64_t clock, const MarketStep<double>& quote, bool answered) {
    MarketState& state = model_.state;
    const bool steered = is_outside_band(model_.venue.installation, model_.state.stored);
    const double measured = state.stored;
    reveal(market_, clock, quote, state);  // which takes the nearest level in the band
    if (answered) model_.contender.trader->decide(clock, {&state, 1});
    if (!steered) return settle(market_, clock, quote, state);
    const Installation& installation = model_.venue.installation;
    Battery whole = installation.plant.battery;
    whole.store.capacity = installation.capacity;
    const double ramp = model_.options.number("ramp") * installation.capacity;
    state.move = state.stored - measured;
    state.stored = installation.floor + measured;
    const Settlement step =
        settle({producer_of(whole, ramp, market_.producer.max_contract), market_.lead, market_.block}, clock,
               quote, state);
    state.stored -= installation.floor;
    return step;
  }

  MarketModel model_;
  const Market& market_;
  double hours_;
};

std::unique_ptr<Controller> open(Dataset model, const std::filesystem::path& file, const Machine& machine) {
  return std::make_unique<MarketController>(market_from(std::move(model), file, machine));
}

}  // namespace
}  // namespace windkeel::market

namespace windkeel {

extern const LiveProblem kLiveMarket{"market", market::open, market::fitted_market};

}  // namespace windkeel
