#include "jobs/market/site.hpp"

#include <algorithm>
#include <numeric>

#include "core/memory.hpp"
#include "jobs/experiment.hpp"
#include "jobs/parameter_cycle.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/sources.hpp"
#include "read/time.hpp"
#include "step/market_plan.hpp"

namespace windkeel::market {
namespace {

constexpr int kMaxPending = 1000;
constexpr int kMaxPhases = 20000;
constexpr int kMaxWindPoints = 10000;
constexpr std::array kParameterKeys{"wind_low",   "wind_high", "forward_mean", "buy_mean",   "sell_mean",
                                    "forward_sd", "buy_sd",    "sell_sd",      "wind_points"};
/// In the order of Strategy.
constexpr std::array<std::string_view, 7> kStrategies{"none", "small_battery", "lq",         "cempc",
                                                      "smpc", "mdp",           "clairvoyant"};

bool is_parametric(const Options& options) {
  return std::ranges::any_of(kParameterKeys, [&](const char* key) { return options.given(key); });
}

std::vector<double> price_series(const Options& options, const Joined& data, std::string name,
                                 std::size_t rows) {
  const std::string single = "price_imbalance";
  const std::string own = name;
  if (name != "price_forward" && !is_asked_for(options, name) &&
      (is_asked_for(options, single) || !data.series.contains(name)))
    name = single;
  if (const auto constant = constant_price(options, name)) return std::vector(rows, *constant);
  if (!data.series.contains(name)) {
    refuse("{}: no column {} or {}; give {} a price per MWh or a column's name",
           options.given("data") ? options.text("data") : "the study", own, single, flag_of(own));
  }
  return data.series.at(name);
}

MarketProcess parametric_process(const Options& options) {
  const ParameterCycle cycle(options, std::span(kParameterKeys).first(kParameterKeys.size() - 1),
                             "data/studies/market/flat.toml");
  const auto quotes = [&](const std::string& suffix, bool required) {
    const std::vector<double> forward = cycle.values("forward" + suffix, parse_price, required);
    const std::vector<double> buy = cycle.values("buy" + suffix, parse_price, required);
    const std::vector<double> sell = cycle.values("sell" + suffix, parse_price, required);
    Path made;
    for (std::size_t p = 0; p < cycle.period(); ++p) made.push_back({0, forward[p], buy[p], sell[p]});
    return made;
  };
  const Path means = quotes("_mean", true);
  const Path deviations = quotes("_sd", false);
  const std::vector<double> low = cycle.values("wind_low", parse_power);
  const std::vector<double> high = cycle.values("wind_high", parse_power);
  const double points = options.number_if_given("wind_points").value_or(0);
  if (points == 1 || points > kMaxWindPoints)
    options.reject("wind_points", fmt::format("needs to be from 2 to {}", kMaxWindPoints));
  MarketProcess process;
  for (std::size_t p = 0; p < cycle.period(); ++p) {
    check_prices(means[p], [&] { return fmt::format("sell_mean and buy_mean, value {}", p + 1); });
    if (low[p] > high[p]) options.reject("wind_low", "is above wind_high");
    process.phases.push_back(
        uniform_phase(low[p], high[p], static_cast<int>(points), means[p], deviations[p]));
  }
  return process;
}

MarketProcess fitted_process(const Options& options, const MarketHistory& history, int reach) {
  const auto training = std::span(history.steps).first(history.train_rows);
  const std::int64_t clock = clock_at(history.start, history.step);
  const int period = steps_per_day(history.step);
  if (options.text("forecast") == "paper")
    return fit_independent(training, clock, period, spread_of(options));
  return fit_adaptive(billed(options, training), clock, period, reach);
}

void set_rules(Market& market, const Options& options, std::int64_t step) {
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
  market.lead = static_cast<int>(lead);
  market.block = static_cast<int>(block);
  market.discount = is_parametric(options) ? 0.99 : 1;
  if (!options.given("discount")) return;
  const Amount given = options.amount("discount");
  market.discount = given.has_unit ? 1 - step / given.value : given.value;
  if (market.discount <= 0 || std::pow(market.discount, lead + block) < 1e-6)
    options.reject("discount",
                   "leaves next to nothing of a contract's cost by its delivery; give one nearer 1");
}

TraderSettings settings_of(const Options& options, const Market& market, std::int64_t step,
                           const Machine& machine) {
  const int reach = market.lead + market.block - 1;
  const std::int64_t stages =
      options.given("lookahead") ? options.steps("lookahead", step) : std::max(40, 2 * reach);
  if (stages <= reach) {
    options.reject("lookahead",
                   fmt::format("needs to be more than the {} steps from a contract to its delivery; a "
                               "plan that ends sooner is paid for a contract that it never delivers",
                               reach));
  }
  return {.scenarios = static_cast<int>(options.number_if_given("scenarios").value_or(40)),
          .stages = static_cast<int>(stages),
          .stratified = options.text("sampling") == "stratified",
          .lq_terminal = options.text("terminal_value") == "lq",
          .levels = static_cast<int>(options.number_if_given("levels").value_or(0)),
          .seed = static_cast<std::uint64_t>(options.number("seed")),
          .backend = machine.backend,
          .threads = machine.threads};
}

}  // namespace

MarketHistory load_history(const Options& options, const Monitor& monitor, bool train_on_all) {
  refuse_foreign_options(options);
  if (is_parametric(options)) {
    refuse_data_options(options, {"price_forward", "price_buy", "price_sell", "price_imbalance", "buy_factor",
                                  "sell_factor", "forecast"});
    return {};
  }
  const std::string name = wind_series(options);
  const Joined data = read_inputs(
      options, {{name, true}, {"price_forward", true}, {"price_buy"}, {"price_sell"}, {"price_imbalance"}});
  require_daily_steps(options, data.step);
  const std::vector<double>& wind = data.series.at(name);
  const std::vector<double> forward = price_series(options, data, "price_forward", wind.size());
  const std::vector<double> buy = price_series(options, data, "price_buy", wind.size());
  const std::vector<double> sell = price_series(options, data, "price_sell", wind.size());
  MarketHistory history{
      data.start, data.step, data.utc, {}, training_rows(options, wind.size(), data.step, train_on_all),
      data.notes};
  for (std::size_t t = 0; t < wind.size(); ++t) {
    check_prices(history.steps.emplace_back(wind[t] * hours_of(data.step), forward[t], buy[t], sell[t]), [&] {
      return fmt::format("{} at {}", source_of(options, name).file.string(),
                         format_instant(history.time(t), data.utc));
    });
  }
  for (const std::string& warning : data.warnings) monitor.warn(warning);
  if (std::ranges::none_of(billed(options, history.steps),
                           [](const auto& quote) { return quote.sell < quote.buy; })) {
    monitor.warn(
        "the real-time buy and sell prices are equal, so a contract is only a bet on the price, of 0 or "
        "the limit; the paper has --buy-factor 2 --sell-factor 0.5");
  }
  return history;
}

std::int64_t clock_at(std::int64_t time, std::int64_t step) { return (time - phase_of(time, step)) / step; }

Spread spread_of(const Options& options) {
  const Spread spread{options.number("buy_factor"), options.number("sell_factor")};
  if (spread.sell > spread.buy)
    options.reject("sell_factor",
                   "is above --buy-factor, so buying and selling at once would earn without limit");
  return spread;
}

Path billed(const Options& options, std::span<const MarketStep<double>> steps) {
  const Spread spread = spread_of(options);
  Path path;
  path.reserve(steps.size());
  for (const MarketStep<double>& quote : steps) path.push_back(with_spread(quote, spread));
  return path;
}

void check_prices(const MarketStep<double>& quote, const std::function<std::string()>& where) {
  if (quote.sell > quote.buy) {
    refuse(
        "{}: the sell price {:g} is above the buy price {:g}, so buying and selling at once would earn "
        "without "
        "limit; check that the two are not swapped",
        where(), quote.sell, quote.buy);
  }
}

Venue venue_of(const Options& options, std::int64_t step, const Machine& machine) {
  const std::array<std::string, 2> prices{"price_buy", "price_sell"};
  Venue venue{installation_of(options, step, prices)};
  if (!options.given("initial")) venue.installation.initial = 0;
  venue.market.producer =
      producer_of(venue.installation.plant.battery, options.number("ramp") * venue.installation.capacity,
                  options.number_if_given("contract_limit").value_or(0) * hours_of(step));
  set_rules(venue.market, options, step);
  venue.settings = settings_of(options, venue.market, step, machine);
  return venue;
}

void fit_venue(Venue& venue, const Options& options, const MarketHistory& history, bool beliefs) {
  Market& market = venue.market;
  if (is_parametric(options)) {
    market.process = parametric_process(options);
  } else if (beliefs || options.text("pending") == "newsvendor") {
    market.process = fitted_process(options, history, std::min(venue.settings.stages, 2 * kMaxPending));
  } else {
    market.process.phases = {uniform_phase(0, 0, 0, {}, {})};
  }
  if (std::lcm(std::ssize(market.process.phases), market.block) > kMaxPhases)
    options.reject("contract_block", "falls at too many different times of day; give one that divides a day");
  if (options.given("contract_limit")) return;
  double& limit = market.producer.max_contract;
  for (std::size_t t = 0; t < history.train_rows; ++t) limit = std::fmax(limit, history.steps[t].wind);
  for (std::size_t p = 0; is_parametric(options) && p < market.process.phases.size(); ++p)
    limit = std::max(limit, market.process.phases[p].wind.back());
  if (limit <= 0) {
    refuse(
        "--contract-limit POWER is needed, as there is no training wind to take it from; an unbounded "
        "contract "
        "would earn without limit whenever the forward price is above the real-time buy price");
  }
}

MarketState desk_after(const Venue& venue, const Options& options, const MarketHistory& history,
                       std::size_t rows) {
  std::int64_t clock = clock_at(history.start, history.step);
  const bool pending =
      options.given("pending") ? options.text("pending") == "newsvendor" : is_parametric(options);
  MarketState state = opening_state(venue.market, clock + static_cast<std::int64_t>(rows),
                                    venue.installation.initial, pending);
  for (const MarketStep<double>& quote : billed(options, std::span(history.steps).first(rows)))
    observe(venue.market.process, clock++, quote, state.signals);
  return state;
}

Strategy strategy_named(const std::string& name) {
  if (name == "newsvendor") return Strategy::none;
  if (name == "greedy") return Strategy::small_battery;
  if (name == "optimal") return Strategy::clairvoyant;
  return static_cast<Strategy>(policy_number("market", name, kStrategies));
}

Contender make_contender(Strategy strategy, const Venue& venue, const MarketState& start) {
  auto owned = std::make_unique<Market>(venue.market);
  Market& market = *owned;
  Contender contender{std::move(owned), nullptr, start};
  if (strategy == Strategy::none) {
    market.producer = producer_of({}, 0, market.producer.max_contract);
    contender.start.stored = 0;
  }
  if (strategy == Strategy::none || strategy == Strategy::small_battery)
    contender.trader = make_small_battery(market);
  if (strategy == Strategy::lq) contender.trader = make_lq(market);
  if (strategy == Strategy::mdp) contender.trader = make_mdp(market, venue.settings, start);
  if (strategy == Strategy::cempc || strategy == Strategy::smpc) {
    const TraderSettings& settings = venue.settings;
    const PlanBatch shape{.scenarios = strategy == Strategy::smpc ? settings.scenarios : 1,
                          .stages = settings.stages};
    require_memory(2.0 * sizeof(double) * settings.threads * scratch_size(shape) * width_of(shape),
                   "--scenarios and --lookahead");
    contender.trader = make_mpc(market, settings, strategy == Strategy::smpc);
  }
  return contender;
}

}  // namespace windkeel::market
