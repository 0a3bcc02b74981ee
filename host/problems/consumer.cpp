// The consumer of Kwon et al., as a site: demand and solar behind a meter, with exports that earn nothing
// unless they are given a price.
#include <algorithm>

#include "backend/parallel.hpp"
#include "jobs/history.hpp"
#include "jobs/information.hpp"
#include "jobs/known.hpp"
#include "jobs/paths.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/settings.hpp"
#include "jobs/sources.hpp"
#include "jobs/traces.hpp"
#include "problems/consumer_model.hpp"
#include "problems/site_instance.hpp"

namespace windkeel::consumer {
namespace {

using Names = std::span<const std::string>;

constexpr std::int64_t kDefaultPaths = 400;
/// The horizon of the discount with data. The 0.99 a step of Kwon et al. would take a tenth off whatever is
/// held for ten steps.
constexpr double kDefaultHorizon = 30 * kDay;
/// The hours that are drawn from a parametric model for the site's own policies to learn from.
constexpr int kDrawnTraining = 13 * 7 * 24;

Recipes recipes(const Options& options, Names found, std::int64_t step) {
  const auto there = [&](const std::string& name) {
    return std::ranges::count(found, name) > 0 || is_asked_for(options, name);
  };
  Recipes made{series_recipe(options, "demand", "demand"), series_recipe(options, "pv", "solar power"),
               series_recipe(options, is_asked_for(options, "price_buy") ? "price_buy" : "price",
                             "price from the grid")};
  made[1].terms[0].factor = options.number("pv_scale");
  if (!there("pv")) made[1].terms[0].fallback = 0;
  made[2].column.name = "price";
  made[2].terms[0].aliases = {"price_buy"};
  if (there("price_sell")) made.push_back(series_recipe(options, "price_sell", "price of exports"));
  add_information(made, options);
  apply_known_rules(made, options, step, [](const std::string& /*series*/) { return Availability{}; });
  return made;
}

double sell_price_of(const Options& options) { return constant_price(options, "price_sell").value_or(0); }

History parametric_history(const Options& options) {
  refuse_data_options(options, {"demand", "pv", "price", "price_buy", "binning", "cycle", "score_from",
                                "score_for", "signal", "forecast_of"});
  if (options.given("price_sell") && !constant_price(options, "price_sell"))
    options.reject("price_sell", "needs to be a constant, as the study has no data");
  History history{compose(recipes(options, {}, kHour), {kMonday}, 0, {})};
  if (std::ranges::none_of(asked_policies(options),
                           [](const AskedPolicy& one) { return one.spec->needs_training; }))
    return history;
  // No path has this seed, so no policy is trained on the steps that it is scored on.
  const PathSource source =
      chain_paths(*chain_options_of(options).parametric, history.frame, sell_price_of(options),
                  {1, kDrawnTraining, kMonday - kDrawnTraining * kHour, ~std::uint64_t{0}});
  const std::size_t columns = history.frame.columns.size();
  history = {source.path(0, kDrawnTraining), kDrawnTraining};
  history.frame.columns.resize(columns);
  history.notes.emplace_back("Policies that learn from data are trained on 13 weeks drawn from the model.");
  return history;
}

History read_history(const Options& options, const Monitor& monitor, bool train_on_all) {
  refuse_foreign_options(options);
  if (is_parametric(options)) return parametric_history(options);
  const char* const price = is_asked_for(options, "price_buy") ? "price_buy" : "price";
  if (is_asked_for(options, "price_buy") && is_asked_for(options, "price"))
    refuse("price and price_buy are two names of one series; give only one of them");
  std::vector<Input> inputs{{"demand", true, "kW"}, {"pv", false, "kW"}, {"price_sell"}, {price, true}};
  for (Input& input : information_inputs(options)) {
    if (!input.name.starts_with("price")) input.default_unit = "kW";
    inputs.push_back(std::move(input));
  }
  Joined data = read_inputs(options, inputs);
  require_daily_steps(options, data.step);
  if (!data.series.contains("pv"))
    data.notes.emplace_back("There is no solar power; if the data has some, name its column with --pv.");
  const Recipes made = recipes(options, series_names(data), data.step);
  History history = history_of(options, std::move(data), made, train_on_all, monitor);
  if (!set_local_time(history.frame.clock, options))
    history.notes.emplace_back("Times of day and weekends are those of UTC; give --timezone for local ones.");
  for (const char* key : {price, "price_sell"}) warn_of_price_unit(options, key, monitor);
  warn_of_negative_generation(history.frame, "solar power", monitor);
  return history;
}

std::int64_t scoring_start(const History& history) {
  return history.frame.clock.local(history.frame.clock.time(history.train_rows));
}

PathSource own_paths(const Options& options, const History& history, const Monitor& monitor) {
  const Frame& frame = history.frame;
  const SiteColumns columns = site_columns(frame);
  PathSource source =
      file_paths(options, ScenarioFile(options), recipes(options, history.sources, frame.clock.step), history,
                 history.train_rows, &columns);
  // With no unit, a meter file is in kW and a scenario file in MW.
  if (const double ratio =
          mean_of(source.path(0, source.steps), columns.demand) / mean_of(frame, columns.demand);
      ratio > 100) {
    monitor.warn(
        fmt::format("{}: demand is {:.0f} times the data's; if it is in kW, say so in its attribute `units`",
                    options.text("scenario_file"), ratio));
  }
  return source;
}

PathSource drawn_paths(const Options& options, const History& history) {
  if (options.text("scenario_model") != "markov")
    refuse_options(options, {"scenario_model"},
                   "is for data, but the study gives a parametric model in its place");
  refuse_options(options, {"paths_from", "stress_price"},
                 "does not apply to markov paths, which come from the policies' own model");
  refuse_options(options, {"signal", "forecast_of"},
                 "needs paths that carry every column; use --scenario-model bootstrap");
  if (std::ranges::count(history.sources, "price_sell") > 0)
    options.reject("scenario_model", "draws no sell price; make --price-sell a constant, or use bootstrap");
  const Model model = model_for(known_after(history.frame, history.train_rows), chain_options_of(options));
  PathSource source =
      chain_paths(model, history.frame, sell_price_of(options),
                  model_source(options, history.frame.clock.step, scoring_start(history), kDefaultPaths));
  if (!is_parametric(options)) source.notes.emplace_back("Paths: drawn from the policies' own model.");
  return source;
}

std::optional<PathSource> paths(const Options& options, const History& history, const Monitor& monitor) {
  if (options.given("scenario_file")) return own_paths(options, history, monitor);
  if (is_parametric(options)) return drawn_paths(options, history);
  if (!options.given("paths")) return std::nullopt;
  if (options.text("scenario_model") == "markov") return drawn_paths(options, history);
  if (options.text("scenario_model") == "autoregressive")
    options.reject("scenario_model",
                   "is a model of wind; the consumer has bootstrap, independent and markov");
  const SiteColumns columns = site_columns(history.frame);
  return history_paths(options, history, &columns);
}

bool pays_for_exports(const History& history) {
  return find_column(history.frame, "price_sell") != kNoColumn;
}

std::string assumptions_of(const History& history) {
  return fmt::format(
      "The consumer problem {}, and has no limits on the connection. For those, use --problem site.",
      pays_for_exports(history)
          ? "pays for exports at price_sell, which the policies of Kwon et al. do not plan for"
          : "pays nothing for exports unless --price-sell is given");
}

class Consumer final : public SiteInstance {
 public:
  explicit Consumer(const Context& given)
      : SiteInstance(given, {.charges_from_grid = true, .unpaid_exports = !pays_for_exports(*given.history)},
                     assumptions_of(*given.history)),
        preset_{.chains = chain_options_of(given.options),
                .start = given.paths ? given.paths->start : scoring_start(*given.history)} {
    const Options& options = context.options;
    if (context.paths && !context.paths->keeps_weekdays) preset_.chains.weekly = false;
    if (!is_parametric(options)) preset_.discount = 1 - frame().clock.step / kDefaultHorizon;
    preset_.discount = settings_.discount.value_or(preset_.discount);
    const double actions = options.number_if_given("actions").value_or(0);
    if (actions == 1 || actions > 1000) options.reject("actions", "needs a number from 2 to 1000");
    preset_.actions = static_cast<int>(actions);
    if (options.on("discount_bill")) money_discount_ = preset_.discount;
  }

  Setup setup(const BatterySpec& battery) const override {
    Setup made = SiteInstance::setup(battery);
    made.paper = preset_;
    return made;
  }

  void describe(Scores& outline, const BatterySpec& battery) const override {
    const bool modelled =
        (context.paths && context.paths->from_own_model) ||
        std::ranges::count(context.policies, ProblemKind::consumer, &PolicySpec::problem) > 0;
    if (modelled && !preset_.chains.parametric) {
      const bool weekly = is_weekly(known_after(frame(), context.history->train_rows), preset_.chains);
      outline.notes.push_back(
          fmt::format("The Markov model has {} states for each series, placed by {}, and {}.",
                      preset_.chains.states, context.options.text("binning"),
                      weekly ? "tells weekdays from weekends" : "is the same for every day"));
    }
    SiteInstance::describe(outline, battery);
  }

  void add_metrics(const Setup& setup, std::int64_t first, PathResults& results) override {
    const std::size_t count = results.outcomes.size();
    bills_.resize(std::max(bills_.size(), first + count));
    parallel_for(setup.threads, static_cast<std::int64_t>(count), [&](std::int64_t i) {
      if (bills_[first + i]) return;
      bills_[first + i] =
          context.paths ? reference_bills(setup, context.paths->path(first + i, context.paths->steps), 0)
                        : reference_bills(setup, frame(), context.history->train_rows);
    });
    std::vector<double>& storage = results.metrics["storage_value"];
    std::vector<double>& solar = results.metrics["solar_value"];
    for (std::size_t i = 0; i < count; ++i) {
      const ReferenceBills bills = bills_[first + i].value_or(ReferenceBills{});
      storage.push_back(bills.solar_only - results.outcomes[i].cost);
      solar.push_back(bills.grid_only - bills.solar_only);
    }
  }

  std::vector<Variable> learned(std::span<const FittedPolicy* const> policies) const override {
    std::vector<Variable> variables;
    for (const FittedPolicy* fitted : policies) {
      if (fitted->spec->problem == ProblemKind::consumer) append(variables, plans_of(*fitted));
    }
    return variables.empty() ? SiteInstance::learned(policies) : variables;
  }

  double typical_capacity() const override {
    return context.paths ? 0 : sizing::peak_hour(*context.history, "demand");
  }

 private:
  static std::vector<Variable> plans_of(const FittedPolicy& fitted) {
    const Battery& battery = fitted.setup().site.battery;
    Arrays arrays = fitted.policy->save();
    if (arrays.contains("value_by_level")) {
      const std::vector<double>& values = arrays["value_by_level"];
      std::vector<Variable> value = value_variables(
          {values.data(), static_cast<int>(values.size()) - 1, 1, arrays["discount"][0]}, battery);
      value[0].attributes["long_name"] = "expected discounted cost under mdp, from the first step";
      return value;
    }
    if (!arrays.contains("plan_levels")) return {};
    std::vector<double>& levels = arrays["plan_levels"];
    for (double& level : levels) level += battery.floor;
    return {counting("phase", levels.size()),
            {"plan_soc",
             {"phase"},
             levels,
             {{"units", "MWh"}, {"long_name", "planned level at the start of the phase"}}}};
  }

  Preset preset_;
  std::vector<std::optional<ReferenceBills>> bills_;  ///< of each path, which all policies share
};

void set_defaults(Options& options) {
  options.set_default("policies", "none,greedy,uce,tba,noa,hwr,ola,ora,mdp,optimal");
  options.set_default("policy", "mdp");
}

}  // namespace
}  // namespace windkeel::consumer

namespace windkeel {

extern constexpr Problem kConsumerProblem{
    .name = "consumer",
    .kind = ProblemKind::consumer,
    .curtailed = "surplus discarded",
    .local_time = true,
    .shared_reads = {Setting::discount},
    .set_defaults = consumer::set_defaults,
    .recipes = consumer::recipes,
    .read_history = consumer::read_history,
    .paths = consumer::paths,
    .instance = make_instance<consumer::Consumer>,
    // --interest discounts the money
    .prepare_sizing = [](Options& options, const Monitor&) { options.unset("discount_bill"); }};

}  // namespace windkeel
