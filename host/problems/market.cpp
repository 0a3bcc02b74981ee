// The market of Chowdhury et al.: a wind producer that sells forward, and settles its shortfall in real time.
#include <algorithm>
#include <cmath>

#include "jobs/history.hpp"
#include "jobs/model.hpp"
#include "jobs/paths.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/settings.hpp"
#include "jobs/sources.hpp"
#include "papers/chowdhury/bounds.hpp"
#include "papers/chowdhury/dynamics.hpp"
#include "problems/market_model.hpp"
#include "problems/problem.hpp"
#include "read/time.hpp"

namespace windkeel::market {
namespace {

/// Chowdhury et al. score their policies on this many paths.
constexpr std::int64_t kDefaultPaths = 16;
constexpr std::array kRealTimePrices{"price_buy", "price_sell"};

Recipes recipes(const Options& options, std::span<const std::string> /*found*/, std::int64_t /*step*/) {
  const auto billed = [spread = spread_of(options)](std::span<const double> row) {
    const MarketStep<double> observed{row[0], row[1], row[4], row[5]};
    check_prices(observed);
    return with_spread(observed, spread);
  };
  Recipes made{series_recipe(options, "wind", "wind"),
               series_recipe(options, "price_forward", "price of a contract"),
               {.column = {"price_buy", Quantity::price, "real-time price of a shortfall"},
                .derive = [billed](auto row) { return billed(row).buy; }},
               {.column = {"price_sell", Quantity::price, "real-time price of a surplus"},
                .derive = [billed](auto row) { return billed(row).sell; }}};
  made[0].terms[0].aliases = {"actual"};
  for (const std::string name : kRealTimePrices) {
    const std::optional<double> constant =
        constant_price(options, is_asked_for(options, name) ? name : "price_imbalance");
    made.push_back({{"quoted_" + name, Quantity::price},
                    {{.source = name, .constant = constant, .aliases = {"price_imbalance"}}},
                    false});
  }
  return made;
}

History read_history(const Options& options, const Monitor& monitor, bool train_on_all) {
  refuse_foreign_options(options);
  if (is_parametric(options)) {
    refuse_data_options(options, {"price_forward", "price_buy", "price_sell", "price_imbalance", "buy_factor",
                                  "sell_factor", "forecast"});
    return {compose(recipes(options, {}, kHour), {}, 0, {})};
  }
  const std::string wind = wind_series(options);
  Joined data = read_inputs(
      options, {{wind, true}, {"price_forward", true}, {"price_buy"}, {"price_sell"}, {"price_imbalance"}});
  require_daily_steps(options, data.step);
  const bool single = is_asked_for(options, "price_imbalance");
  for (const std::string name : kRealTimePrices) {
    if (is_asked_for(options, name)) continue;
    if (single) data.series.erase(name);
    if (single || data.series.contains(name) || data.series.contains("price_imbalance")) continue;
    refuse("{}: no column {} or price_imbalance; give {} a price per MWh or a column's name",
           data_name(options), name, flag_of(name));
  }
  const Recipes made = recipes(options, {}, data.step);
  History history = history_of(options, std::move(data), made, train_on_all, monitor);
  if (std::ranges::none_of(path_of(history.frame, history.frame.rows),
                           [](const auto& observed) { return observed.sell < observed.buy; })) {
    monitor.warn(
        "the real-time buy and sell prices are equal, so a contract is only a bet on the price, of 0 or the "
        "limit; Chowdhury et al. use --buy-factor 2 --sell-factor 0.5");
  }
  return history;
}

std::optional<PathSource> paths(const Options& options, const History& history, const Monitor& /*monitor*/) {
  const Clock& clock = history.frame.clock;
  if (options.given("scenario_file")) {
    Recipes made = recipes(options, {}, clock.step);
    for (Recipe& recipe : made) {  // the file's own prices come before a constant
      for (Term& term : recipe.terms) term.fallback = std::exchange(term.constant, std::nullopt);
    }
    return file_paths(options, ScenarioFile(options), made, history, history.train_rows);
  }
  if (is_parametric(options))
    return process_paths(parametric_process(options), history.frame,
                         model_source(options, clock.step, clock.start, kDefaultPaths));
  return options.given("paths") ? std::optional(history_paths(options, history)) : std::nullopt;
}

class MarketInstance final : public Instance {
 public:
  explicit MarketInstance(Context given)
      : Instance(std::move(given)), step_(context.history->frame.clock.step) {
    const Options& options = context.options;
    Market market = rules_of(options, step_);
    preset_ = preset_of(options, market, step_);
    settings_ = policy_settings_of(options, step_, false);
    if (context.model) {
      load(market, *context.model);
    } else {
      fit(market, *context.history);
    }
    preset_.market = std::make_shared<const Market>(std::move(market));
  }

  Setup setup(const BatterySpec& battery) const override {
    return market_setup(preset_, context.options.number("ramp"), battery, start_, step_, settings_,
                        context.machine);
  }

  void describe(Scores& outline, const BatterySpec& battery) const override {
    const Setup made = setup(battery);
    const Market& market = *preset_of(made).market;
    outline.notes.emplace_back(
        "The market problem has wind but no demand or limits on the connection, and its contracts do not "
        "move prices. For a battery that trades in real time, use --problem site.");
    outline.metrics["contracts"] = {{"limit_mw", market.producer.max_contract / hours_of(step_)}};
    if (!is_parametric(context.options)) return;  // the bounds are a model's, and say nothing of a history
    if (Metrics bounds = bounds_of(market, made.dynamics->initial); !bounds.empty())
      outline.metrics["bounds"] = std::move(bounds);
  }

  /// The fitted process, under the keys that a study uses for a parametric model.
  FitSummary describe_fit(const FittedPolicy& /*fitted*/) const override {
    const double hours = hours_of(step_);
    Json model;
    for (const Phase& phase : preset_.market->process.phases) {
      const std::initializer_list<std::pair<const char*, double>> numbers{
          {"wind_low", phase.wind.front() / hours},
          {"wind_mean", phase.mean.wind / hours},
          {"wind_high", phase.wind.back() / hours},
          {"forward_mean", phase.mean.forward},
          {"buy_mean", phase.mean.buy},
          {"sell_mean", phase.mean.sell},
          {"forward_sd", phase.deviation.forward},
          {"buy_sd", phase.deviation.buy},
          {"sell_sd", phase.deviation.sell}};
      for (const auto& [name, value] : numbers) model[name].push_back(value);
    }
    return {{{"model", model}}};
  }

  void save(const State& state, Dataset& model) const override {
    const Signals signals = signals_of(state);
    model.attributes["contract_limit_mwh"] = preset_.market->producer.max_contract;
    Arrays arrays{{"contracts", state.positions},
                  {"wind_score", {signals.wind}},
                  {"price_level", {signals.level.begin(), signals.level.end()}},
                  {"price_surprise", {signals.surprise.begin(), signals.surprise.end()}}};
    save_process(preset_.market->process, arrays);
    for (auto& [name, values] : arrays)
      add_array(model, name, std::move(values), name == "contracts" ? "MWh" : "1");
  }

  void describe_step(const Setup& /*setup*/, const LiveStep& step, Json& answer) const override {
    const Market& market = *preset_.market;
    Json offers = Json::array();
    for (int k = 0; k < market.offered(step_number(step.time, step_)); ++k)
      offers.push_back(step.state.positions[market.lead - 1 + k] / hours_of(step_));
    answer.update(
        {{"contract_mw", market.is_auction() ? offers : offers[0]},
         {"delivery_time",
          offers.empty() ? Json() : Json(format_instant(step.time + market.lead * step_, step.clock.utc))},
         {"profit", step.gap ? kMissing : 0 - step.cost}});
  }

 private:
  void fit(Market& market, const History& history) {
    const Options& options = context.options;
    const PathSource* const source = context.paths.get();
    const std::size_t steps = source != nullptr ? source->steps : history.frame.rows - history.train_rows;
    fit_market(
        market, options, history, preset_.stages,
        std::ranges::any_of(context.policies, [](const PolicySpec* spec) { return spec->fit != nullptr; }));
    if (!context.live && std::cmp_less_equal(steps, market.lead)) {
      refuse(
          "the horizon of {} steps is no longer than the lead of {}, so no contract could be delivered; {}, "
          "or shorten --lead",
          steps, market.lead, source != nullptr ? "lengthen --horizon" : "give less --train");
    }
    const bool pending =
        options.given("pending") ? options.text("pending") == "newsvendor" : is_parametric(options);
    const std::size_t seen =
        source != nullptr ? (source->start - history.frame.clock.start) / step_ : history.train_rows;
    start_ = state_after(market, history.frame, seen, pending);
  }

  void load(Market& market, const Dataset& model) {
    const Arrays arrays = arrays_of(model);
    for (const auto& [name, values] : arrays) {
      if (!std::ranges::all_of(values, [](double x) { return std::isfinite(x); }))
        refuse("the model's array '{}' is damaged; fit the model again", name);
    }
    market.process = load_process(arrays);
    market.producer.max_contract = model_attribute<double>(model, "contract_limit_mwh", "the file");
    start_.positions = saved(arrays, "contracts", market.lead + market.block);
    Signals signals;
    signals.wind = saved(arrays, "wind_score", 1)[0];
    std::ranges::copy(saved(arrays, "price_level", kPrices), signals.level.begin());
    std::ranges::copy(saved(arrays, "price_surprise", kPrices), signals.surprise.begin());
    set_signals(start_, signals);
  }

  std::int64_t step_;
  Preset preset_;
  PolicySettings settings_;
  State start_;
};

void set_defaults(Options& options) {
  options.set_default("policies", "none,small_battery,lq,cempc,smpc,clairvoyant");
  options.set_default("policy", "smpc");
  set_default_efficiency(options, "1");
}

/// The market's --discount discounts the money itself. In a sizing --interest does that, so it must not be
/// done twice.
void prepare_sizing(Options& options, const Monitor& monitor) {
  if (options.given("discount")) monitor.warn("size uses --interest, and leaves out the market's discount");
  options.set("discount", "0.999999999999");
}

}  // namespace
}  // namespace windkeel::market

namespace windkeel {

extern constexpr Problem kMarketProblem{.name = "market",
                                        .kind = ProblemKind::market,
                                        .profit = true,
                                        .shared_reads = {Setting::discount, Setting::lookahead},
                                        .set_defaults = market::set_defaults,
                                        .recipes = market::recipes,
                                        .read_history = market::read_history,
                                        .paths = market::paths,
                                        .instance = make_instance<market::MarketInstance>,
                                        .prepare_sizing = market::prepare_sizing};

}  // namespace windkeel
