#include "problems/market_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "jobs/parameter_cycle.hpp"
#include "jobs/settings.hpp"
#include "papers/chowdhury/dynamics.hpp"

namespace windkeel::market {
namespace {

constexpr int kMaxPending = 1000;
constexpr int kMaxPhases = 20000;
constexpr int kMaxWindPoints = 10000;
/// The index of the first column that holds real-time prices as the data has them, without the spread.
constexpr int kQuotedPrices = 4;
constexpr std::array kParameterKeys{"wind_low",   "wind_high", "forward_mean", "buy_mean",   "sell_mean",
                                    "forward_sd", "buy_sd",    "sell_sd",      "wind_points"};

MarketProcess fitted_process(const Options& options, const History& history, int reach) {
  const Clock& clock = history.frame.clock;
  const std::int64_t first = step_number(clock.start, clock.step);
  const int period = steps_per_day(clock.step);
  if (options.text("forecast") == "paper")
    return fit_independent(path_of(history.frame, history.train_rows, kQuotedPrices), first, period,
                           spread_of(options));
  return fit_adaptive(path_of(history.frame, history.train_rows), first, period, reach);
}

}  // namespace

bool is_parametric(const Options& options) {
  return std::ranges::any_of(kParameterKeys, [&](const char* key) { return options.given(key); });
}

MarketProcess parametric_process(const Options& options) {
  const ParameterCycle cycle(options, std::span(kParameterKeys).first(kParameterKeys.size() - 1),
                             "data/studies/market/flat.toml");
  const auto prices_by_phase = [&](const std::string& suffix, bool required) {
    const std::vector<double> forward = cycle.values("forward" + suffix, parse_price, required);
    const std::vector<double> buy = cycle.values("buy" + suffix, parse_price, required);
    const std::vector<double> sell = cycle.values("sell" + suffix, parse_price, required);
    Path made;
    for (std::size_t p = 0; p < cycle.period(); ++p) made.push_back({0, forward[p], buy[p], sell[p]});
    return made;
  };
  const Path means = prices_by_phase("_mean", true);
  const Path deviations = prices_by_phase("_sd", false);
  const std::vector<double> low = cycle.values("wind_low", parse_power);
  const std::vector<double> high = cycle.values("wind_high", parse_power);
  const double points = options.number_if_given("wind_points").value_or(0);
  if (points == 1 || points > kMaxWindPoints)
    options.reject("wind_points", fmt::format("needs to be from 2 to {}", kMaxWindPoints));
  MarketProcess process;
  for (std::size_t p = 0; p < cycle.period(); ++p) {
    try {
      check_prices(means[p]);
    } catch (const InputError& error) {
      refuse("sell_mean and buy_mean, value {}: {}", p + 1, error.what());
    }
    if (low[p] > high[p]) options.reject("wind_low", "is above wind_high");
    process.phases.push_back(
        uniform_phase(low[p], high[p], static_cast<int>(points), means[p], deviations[p]));
  }
  return process;
}

void check_prices(const MarketStep<double>& observed) {
  if (observed.sell > observed.buy) {
    refuse(
        "the sell price {:g} is above the buy price {:g}, so buying and selling at once would earn without "
        "limit; check that price_sell and price_buy are not swapped",
        observed.sell, observed.buy);
  }
}

Spread spread_of(const Options& options) {
  const Spread spread{options.number("buy_factor"), options.number("sell_factor")};
  if (spread.sell > spread.buy)
    options.reject("sell_factor",
                   "is above --buy-factor, so buying and selling at once would earn without limit");
  return spread;
}

Market rules_of(const Options& options, std::int64_t step) {
  const std::int64_t block = options.steps("contract_block", step);
  const std::int64_t usual = ((block > 1 ? 14 * kHour : kDay) + step - 1) / step;
  const std::int64_t lead = options.given("lead") ? options.steps("lead", step) : usual;
  if (lead < 1) options.reject("lead", "needs to be at least one step, as a contract comes before its wind");
  if (block < 1) options.reject("contract_block", "needs to be at least one step");
  if (lead + block > kMaxPending) {
    refuse(
        "--lead and --contract-block come to {} steps, and the most is {}; shorten them, or use longer steps",
        lead + block, kMaxPending);
  }
  const std::optional<double> discount = discount_of(options, step);
  if (discount && std::pow(*discount, lead + block) < 1e-6)
    options.reject("discount",
                   "leaves next to nothing of a contract's cost by its delivery; give one nearer 1");
  return {.lead = static_cast<int>(lead),
          .block = static_cast<int>(block),
          .discount = discount.value_or(is_parametric(options) ? 0.99 : 1)};
}

Preset preset_of(const Options& options, const Market& market, std::int64_t step) {
  const int reach = market.lead + market.block - 1;
  const std::int64_t stages =
      options.given("lookahead") ? options.steps("lookahead", step) : std::max(40, 2 * reach);
  if (stages <= reach) {
    options.reject("lookahead",
                   fmt::format("needs to be more than the {} steps from a contract to its delivery; a plan "
                               "that ends sooner is paid for a contract that it never delivers",
                               reach));
  }
  return {.scenarios = static_cast<int>(options.number_if_given("scenarios").value_or(40)),
          .stages = static_cast<int>(stages),
          .stratified = options.text("sampling") == "stratified",
          .lq_terminal = options.text("terminal_value") == "lq"};
}

void fit_market(Market& market, const Options& options, const History& history, int stages,
                bool needs_process) {
  if (is_parametric(options)) {
    market.process = parametric_process(options);
  } else if (needs_process || options.text("pending") == "newsvendor") {
    market.process = fitted_process(options, history, std::min(stages, 2 * kMaxPending));
  } else {
    market.process.phases = {uniform_phase(0, 0, 0, {}, {})};
  }
  if (std::lcm(std::ssize(market.process.phases), market.block) > kMaxPhases)
    options.reject("contract_block", "falls at too many different times of day; give one that divides a day");
  const std::optional<double> limit = options.number_if_given("contract_limit");
  market.producer.max_contract = limit ? *limit * hours_of(history.frame.clock.step)
                                       : greatest_wind(market.process, history.frame, history.train_rows);
  if (!limit && market.producer.max_contract <= 0) {
    refuse(
        "--contract-limit POWER is needed, as there is no training wind to take it from; an unbounded "
        "contract would earn without limit whenever the forward price is above the real-time buy price");
  }
}

}  // namespace windkeel::market
