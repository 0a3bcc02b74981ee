// The site: a battery behind one grid connection, with any of generation, demand and a position already sold.
#include <algorithm>

#include "core/spelling.hpp"
#include "jobs/history.hpp"
#include "jobs/information.hpp"
#include "jobs/known.hpp"
#include "jobs/paths.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/settings.hpp"
#include "jobs/sources.hpp"
#include "jobs/tariff.hpp"
#include "model/billed_dynamics.hpp"
#include "print/text_table.hpp"
#include "problems/site_charges.hpp"
#include "problems/site_instance.hpp"
#include "problems/site_markets.hpp"
#include "read/time.hpp"
#include "read/words.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel {
namespace {

using Names = std::span<const std::string>;

/// Each has an option that names its column. Those that are named are added up.
constexpr std::array kKindsOfGeneration{"actual", "wind", "pv"};
constexpr std::int64_t kDayAheadPublished = 13 * kHour;
/// A mean power that would fill the battery this many times an hour was most likely written in kW.
constexpr double kSuspectRatio = 20;

/// A limit of the battery that may be a column.
struct LimitColumn {
  const char* series;
  const char* key;
  Quantity quantity;
  const char* meaning;
};

constexpr LimitColumn kLimitColumns[] = {
    {"max_charge", "charge_power", Quantity::energy, "limit on charging"},
    {"max_discharge", "discharge_power", Quantity::energy, "limit on discharging"},
    {"soc_min", "soc_min", Quantity::number, "bottom of the charge band"},
    {"soc_max", "soc_max", Quantity::number, "top of the charge band"}};

bool has(Names found, std::string_view name) { return std::ranges::count(found, name) > 0; }

/// `price` is read last, so that it takes no column that has a closer name.
std::vector<Input> inputs_of(const Options& options) {
  std::vector<Input> inputs;
  for (const char* name : kKindsOfGeneration) {
    if (is_asked_for(options, name)) inputs.push_back({name});
  }
  if (inputs.empty() || is_asked_for(options, "generation")) inputs.push_back({"generation"});
  inputs.insert(inputs.end(), {{"demand"}, {.name = "committed", .exact_name_only = true}});
  for (const std::string_view name : kPriceNames) {
    if (name != "price") inputs.push_back({std::string(name)});
  }
  inputs.push_back({.name = "price_day_ahead", .information_only = !has_market(options, "day-ahead")});
  // The reader does not see prices that are constants, so it is told if one rules out a guess.
  const auto is_given = [&](const char* name) { return is_asked_for(options, name); };
  const bool priced = std::ranges::any_of(std::array{"price_shortage", "price_surplus", "price_imbalance",
                                                     "price_buy", "price_day_ahead"},
                                          is_given) ||
                      !reserve_inputs(options).empty();
  inputs.push_back({.name = "price", .exact_name_only = priced && !is_given("price")});
  std::ranges::move(reserve_inputs(options), std::back_inserter(inputs));
  for (const LimitColumn& limit : kLimitColumns) {
    if (const std::string column = limit_column(options, limit.key); !column.empty())
      inputs.push_back({.name = limit.series, .information_only = true, .column = column});
  }
  std::ranges::move(information_inputs(options), std::back_inserter(inputs));
  return inputs;
}

PriceRules prices_of(const Options& options, Names found) {
  const auto there = [&](const std::string& name) { return has(found, name) || is_asked_for(options, name); };
  const bool plain = is_asked_for(options, "price") || (has(found, "price") && !there("price_imbalance"));
  const std::string file = data_name(options);
  const bool unsettled =
      std::ranges::none_of(kPriceNames, [&](std::string_view name) { return there(std::string(name)); });
  if (has_market(options, "day-ahead") && !there("price_day_ahead"))
    refuse("{}: --markets has day-ahead, which has no price; name its column with --price-day-ahead", file);
  if (unsettled && there("price_day_ahead")) {
    if (has_market(options, "day-ahead") || !has_market(options, "real-time"))
      return {{{{"price_day_ahead", 1}}}, {{{"price_day_ahead", -1}}}};
    refuse(
        "{}: the only prices that were found are day-ahead prices, and trading them needs --markets "
        "day-ahead. To settle every step in real time, at them or at another column, name it with --price or "
        "--price-imbalance",
        file);
  }
  if (plain && there("demand") && !there("price_sell") && !there("price_surplus") &&
      !there("price_imbalance")) {
    refuse(
        "{}: the site has demand, so `price` is only what imports cost. Say what exports earn with "
        "--price-sell, such as --price-sell 0 or --price-sell 0.08/kWh",
        file);
  }
  const bool for_sales =
      plain && !there("demand") &&
      (is_asked_for(options, "price") || !has(found, "price_buy") || is_asked_for(options, "price_buy"));
  return {shortage_rule(options, found, plain ? "price" : "price_imbalance"),
          surplus_rule(options, found, for_sales ? "price" : "price_imbalance")};
}

bool is_one_series(const PriceRules& prices) {
  const std::vector<Term>& buy = prices.shortage.terms;
  const std::vector<Term>& sell = prices.surplus.terms;
  return buy.size() == 1 && sell.size() == 1 && buy[0].source == sell[0].source;
}

Recipe generation_recipe(Names found) {
  Recipe recipe{{"generation", Quantity::energy, "generation"}};
  if (has(found, "generation")) recipe.terms.push_back({"generation"});
  for (const char* name : kKindsOfGeneration) {
    if (has(found, name)) recipe.terms.push_back({name});
  }
  // A line of live control or a scenario file may call a single series by another of its names.
  if (recipe.terms.size() == 1) recipe.terms[0].aliases = {"generation", "actual", "wind", "pv"};
  return recipe;
}

/// The --commit of a site, which can only repeat the generation.
Commit site_commit(const Options& options, Names found, std::int64_t step) {
  const Commit commit = commit_of(options, step);
  if (commit.lead == 0) return commit;
  if (commit.lstm)
    options.reject("commit",
                   "needs --problem commitment for an LSTM; a site takes one such as persistence:3h");
  if (has_market(options, "day-ahead"))
    options.reject("commit", "and --markets day-ahead both decide the position; give one of them");
  if (has(found, "demand") || generation_recipe(found).terms.empty()) {
    options.reject("commit",
                   "sells the generation of earlier steps, so it needs a site with generation and no demand; "
                   "name a column with --generation, or give the position with --committed");
  }
  return commit;
}

Recipes recipes(const Options& given, Names found, std::int64_t step) {
  const Options options = with_tariff_prices(given);
  Recipes made;
  if (Recipe generation = generation_recipe(found); !generation.terms.empty())
    made.push_back(std::move(generation));
  if (has(found, "demand")) made.push_back(series_recipe(options, "demand", "demand"));
  const Commit commit = site_commit(options, found, step);
  const bool committed = has(found, "committed") || commit.lead > 0;
  if (committed) {
    made.push_back(series_recipe(options, "committed", "net export that is already sold"));
    made.back().lag = commit.lead;
  }
  const bool day_ahead = has_market(options, "day-ahead");
  if (day_ahead && has(found, "committed")) {
    options.reject("markets",
                   "has day-ahead, which decides the position, and the data has a series committed. If that "
                   "is a forecast, say so with --forecast-of generation=committed");
  }
  const PriceRules prices = prices_of(options, found);
  made.push_back(price_recipe("price_buy", "price of each MWh below the position", prices.shortage));
  made.push_back(price_recipe("price_sell", "price of each MWh above the position", prices.surplus, -1));
  if (has(found, "price_day_ahead"))
    made.push_back({{"price_day_ahead", Quantity::price,
                     day_ahead ? "day-ahead price" : "day-ahead price, as information", day_ahead},
                    {{"price_day_ahead"}}});
  for (const LimitColumn& limit : kLimitColumns) {
    if (!has(found, limit.series)) continue;
    made.push_back({{limit.series, limit.quantity, limit.meaning, false}, {{limit.series}}});
    if (limit.quantity == Quantity::energy)
      made.back().terms[0].aliases = {std::string(limit.series) + "_mw"};
  }
  for (const Input& input : has_market(options, "reserve") ? reserve_inputs(options) : std::vector<Input>())
    made.push_back(series_recipe(options, input.name, "price of a MW of reserve for an hour"));
  apply_tariff(made, options, step);
  add_information(made, options);
  const bool has_position = committed || day_ahead;
  // Operators publish the prices of an imbalance after its step.
  apply_known_rules(made, options, step, [&](const std::string& series) -> Availability {
    if (series == "price_day_ahead" || series.starts_with("price_reserve")) return {0, kDayAheadPublished};
    if (series == "committed") return {static_cast<std::int64_t>(commit.lead)};
    return {series == "price_imbalance" || (series.starts_with("price") && has_position) ? -1 : 0};
  });
  if (commit.lead > 0) {  // the columns start with the generation and the position
    check_commit_lead(options, made[1].column.known, commit, step);
    if (made[0].column.known.delay() > 0)
      options.reject("commit",
                     "would show generation that --known makes late; give the position with --committed");
  }
  const auto is_cleared = [](const Recipe& recipe) { return recipe.column.known.cleared; };
  if (std::ranges::any_of(made, is_cleared) && !is_one_series(prices))
    options.reject("known", "can clear bids only if one series gives both the buy and the sell price");
  return made;
}

/// The columns of numbers that the run does not use: those that were not read, and prices that give way to
/// others.
std::string unused_note(const Joined& data, const Recipes& made) {
  std::vector<std::string> names;
  names.reserve(data.unused.size() + data.series.size());
  for (const UnusedColumn& column : data.unused) names.push_back(reading::shown(column.name));
  for (const auto& series : data.series) {
    const auto uses = [&](const Recipe& recipe) {
      return std::ranges::count(recipe.terms, series.first, &Term::source) > 0;
    };
    if (std::ranges::none_of(made, uses)) names.push_back("the column read as " + series.first);
  }
  if (names.empty()) return "";
  return fmt::format("Not used: {}.", listed(std::vector<std::string_view>(names.begin(), names.end())));
}

void check_band_columns(const Frame& frame) {
  if (find_column(frame, "soc_min") == kNoColumn || find_column(frame, "soc_max") == kNoColumn) return;
  for (std::size_t t = 0; t < frame.rows; ++t) {
    if (values_of(frame, "soc_min")[t] > values_of(frame, "soc_max")[t])
      refuse("the column of --soc-min is above that of --soc-max at {}",
             format_instant(frame.clock.time(t), frame.clock.utc));
  }
}

History read_history(const Options& options, const Monitor& monitor, bool train_on_all) {
  refuse_foreign_options(options);
  const Options priced = with_tariff_prices(options);
  Joined data = read_inputs(priced, inputs_of(priced));
  const Recipes made = recipes(options, series_names(data), data.step);
  if (const std::string note = unused_note(data, made); !note.empty()) data.notes.push_back(note);
  History history = history_of(options, std::move(data), made, train_on_all, monitor);
  check_band_columns(history.frame);
  warn_of_tariff_unit(options, monitor);
  const auto by_time_of_day = [](const Column& column) { return column.known.published.has_value(); };
  if (!set_local_time(history.frame.clock, options)) {
    if (options.on("time_of_day") || options.given("tariff") ||
        std::ranges::any_of(history.frame.columns, by_time_of_day))
      monitor.warn(
          "the data's times are in UTC, and times of day are taken to be so too; give --timezone for local "
          "ones");
    else
      history.notes.emplace_back("Times of day are those of UTC; give --timezone for local ones.");
  }
  for (const char* key : {"price", "price_buy", "price_sell"}) warn_of_price_unit(options, key, monitor);
  warn_of_negative_generation(history.frame, "generation", monitor);
  return history;
}

std::optional<PathSource> paths(const Options& options, const History& history, const Monitor& /*monitor*/) {
  if (!wants_paths(options)) return std::nullopt;
  const SiteColumns columns = site_columns(history.frame, options.text("charge_from") == "grid");
  const std::string model = options.text("scenario_model");
  if ((has_market(options, "day-ahead") || has_market(options, "reserve")) && model != "bootstrap" &&
      model != "independent")
    options.reject("scenario_model", "draws no prices for the day-ahead and reserve markets; use bootstrap");
  if (options.given("tariff") && model != "bootstrap" && !options.given("scenario_file"))
    options.reject("scenario_model", "would not keep the tariff's hours; use bootstrap");
  if (!options.given("scenario_file")) return history_paths(options, history, &columns);
  return file_paths(options, ScenarioFile(options),
                    recipes(options, history.sources, history.frame.clock.step), history, history.train_rows,
                    &columns);
}

Site site_of(const Options& options, const History& history) {
  const std::int64_t step = history.frame.clock.step;
  Site site = settled_site(options, prices_of(with_tariff_prices(options), history.sources), step);
  site.import_limit = options.number_if_given("import_limit").value_or(kInfinity) * hours_of(step);
  site.overload_price = options.number("overload_price");
  site.charges_from_grid = options.text("charge_from") == "grid";
  site.caps_commitment = false;
  if (site.overload_price < 0) options.reject("overload_price", "needs to be 0 or more");
  return site;
}

std::string assumptions_of(const Options& options) {
  return fmt::format(
      "The battery charges from {}, starts {}, and its final charge is {}. The site does not move prices.",
      options.text("charge_from") == "grid" ? "the grid or from generation" : "generation alone",
      options.given("initial") ? "at --initial" : "half full",
      options.number("terminal_price") != 0 ? "valued at --terminal-price" : "worth nothing");
}

class GeneralSite final : public SiteInstance {
 public:
  explicit GeneralSite(const Context& given)
      : SiteInstance(given, site_of(given.options, *given.history), assumptions_of(given.options)),
        columns_(site_columns(frame())) {
    markets_ = markets_of(given.options, frame(), site_);
    charges_ = charges_of(given.options, site_, markets_, frame().clock.step);
  }

  /// With no generation, demand or position, `greedy` has no mismatch to cancel.
  bool suits(const PolicySpec& spec) const override {
    return spec.name != "greedy" ||
           std::max({columns_.generation, columns_.demand, columns_.committed}) != kNoColumn;
  }

  void describe(Scores& outline, const BatterySpec& battery) const override {
    if (is_chosen(context.options))
      outline.notes.emplace_back(
          "From its columns, the data is taken to be a general site (--problem site).");
    SiteInstance::describe(outline, battery);
    outline.notes.push_back(
        fmt::format("The battery is {:.4g}% efficient in charging, and {:.4g}% in discharging.",
                    100 * battery.charge_efficiency, 100 * battery.discharge_efficiency));
    std::ranges::move(market_notes(context.options, markets_, frame()), std::back_inserter(outline.notes));
    if (context.options.given("tariff"))
      outline.notes.emplace_back(
          "Prices follow a time-of-use tariff on the local clock, in which public holidays are ordinary "
          "days.");
    std::ranges::move(charge_notes(charges_), std::back_inserter(outline.notes));
    outline.has_bills = charges_.any() || context.options.given("tariff") || columns_.demand != kNoColumn;
    if (charges_.demand > 0)
      outline.demand_weight = demand_charge_weight(*context.history, context.paths.get());
    outline.rated_power = std::max(battery.charge_power, battery.discharge_power);
    const Monitor& monitor = context.machine.monitor;
    const double mean = std::fmax(mean_of(frame(), columns_.demand), mean_of(frame(), columns_.generation)) /
                        hours_of(frame().clock.step);
    if (battery.capacity > 0 && mean > kSuspectRatio * battery.capacity && !context.options.given("unit")) {
      monitor.warn(
          fmt::format("the site's mean power of {:.3g} MW would fill the battery in minutes; if its columns "
                      "are in kW, give --unit kW, and otherwise try a larger battery",
                      mean));
    }
    if (!site_.charges_from_grid && columns_.generation == kNoColumn)
      monitor.warn(
          "the site has no generation, so with --charge-from generation the battery can never charge");
  }

  void add_metrics(const Setup& setup, std::int64_t /*first*/, PathResults& results) override {
    add_cost_parts(results, setup);
  }

  void conclude(Scores& scores, std::span<FittedPolicy* const> policies, bool details) const override {
    SiteInstance::conclude(scores, policies, details);
    if (details && charges_.demand > 0 && !context.paths) {
      std::vector<double> costs;
      for (FittedPolicy* fitted : policies) {
        const Trace& trace = backtest(*context.history, *fitted).trace;
        std::ranges::copy(levelled_costs(*context.history, trace, *fitted->setup().dynamics),
                          std::back_inserter(costs));
      }
      scores.details.push_back(
          {"step_cost_levelled",
           {"policy", "time"},
           std::move(costs),
           {{"units", "currency"}, {"long_name", "cost of the step, with the demand charge spread out"}}});
    }
    for (const PolicyScore& policy : scores.policies) {
      const auto relaxed = policy.metrics.find(std::string(kRelaxationPart));
      if (relaxed == policy.metrics.end() || relaxed->second == 0) continue;
      scores.notes.push_back(fmt::format(
          "{} solves a slightly easier problem, in which for example a step may be shared between charging "
          "and discharging. That adds {} to its saving, so the true optimum is up to that much lower.",
          policy.name, grouped(-relaxed->second, 2)));
    }
  }

  void save(const State& state, Dataset& model) const override {
    save_trades(state, model);
    if (charges_.any()) save_meter(state.meter, model);
  }

  void restore(State& state) const override {
    load_trades(state, *context.model);
    if (charges_.any()) state.meter = load_meter(*context.model);
  }

  void describe_step(const Setup& setup, const LiveStep& step, Json& answer) const override {
    SiteInstance::describe_step(setup, step, answer);
    describe_trades(setup, step, answer);
    if (charges_.demand > 0) answer["peak_mw"] = step.state.meter.peak;
  }

  double typical_capacity() const override {
    if (columns_.committed != kNoColumn) return sizing::typical_mismatch(*context.history);
    return sizing::peak_hour(*context.history, columns_.demand != kNoColumn ? "demand" : "generation");
  }

 private:
  SiteColumns columns_;
};

void set_defaults(Options& options) {
  options.set_default("policies", "none,greedy,adaptive,optimal");
  options.set_default("policy", "adaptive");
  set_default_efficiency(options, "0.93");
}

}  // namespace

extern constexpr Problem kSiteProblem{.name = "site",
                                      .gap_from = "greedy",
                                      .curtailed = "generation curtailed",
                                      .local_time = true,
                                      .set_defaults = set_defaults,
                                      .recipes = recipes,
                                      .read_history = read_history,
                                      .paths = paths,
                                      .instance = make_instance<GeneralSite>};

}  // namespace windkeel
