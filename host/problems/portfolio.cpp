// The portfolio of Salas and Powell: several storage devices beside wind and demand, at one price.
#include "problems/portfolio.hpp"

#include <algorithm>

#include "jobs/history.hpp"
#include "jobs/model.hpp"
#include "jobs/paths.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/settings.hpp"
#include "jobs/sources.hpp"
#include "papers/salas_powell/dynamics.hpp"
#include "papers/salas_powell/foresight.hpp"
#include "read/words.hpp"

namespace windkeel::portfolio {
namespace {

/// Salas and Powell score their policies on this many paths.
constexpr std::int64_t kDefaultPaths = 256;
/// With more kinds than this, only the battery of --capacity has metrics outside the results file.
constexpr std::size_t kMaxKindsShown = 8;
constexpr int kMaxBins = 1000;
constexpr int kMaxSegments = 100'000;

/// Wind and demand are 0 if the data lacks them.
Recipes recipes(const Options& options, std::span<const std::string> found, std::int64_t /*step*/) {
  Recipes made{series_recipe(options, "wind", "wind"), series_recipe(options, "demand", "demand"),
               series_recipe(options, "price", "price")};
  made[0].terms[0].aliases = {"actual"};
  const auto has = [&](const std::string& name) { return std::ranges::count(found, name) > 0; };
  for (Recipe& recipe : std::span(made).first(2)) {
    if (sources_of(recipe.terms[0], has).empty()) recipe.terms[0].constant = 0;
  }
  return made;
}

/// A model with nothing random is scored as a backtest on its one path.
History parametric_history(const Options& options) {
  refuse_data_options(options, {"demand", "price", "scenario_file", "deterministic"});
  const ExogenousModel model = parametric_model(options);
  const Frame layout = compose(recipes(options, {}, kHour), {}, 0, {});
  return {model.is_deterministic() ? frame_of(certain_path(model), layout) : layout};
}

Joined read_series(const Options& options) {
  const std::string wind = wind_series(options);
  Joined data = read_inputs(options, {{wind}, {"demand"}, {"price", true}});
  if (!data.series.contains(wind))
    data.notes.emplace_back("No column is wind, so storage only trades; --wind names one.");
  for (auto& [name, values] : data.series) {
    const auto negatives = std::ranges::count_if(values, [](double x) { return x < 0; });
    if (name == "price" || negatives == 0) continue;
    data.warnings.push_back(
        fmt::format("{} is below 0 in {} steps, and is taken as 0 there", name, negatives));
    std::ranges::replace_if(values, [](double x) { return x < 0; }, 0);
  }
  return data;
}

History read_history(const Options& options, const Monitor& monitor, bool train_on_all) {
  refuse_foreign_options(options);
  if (is_parametric(options)) return parametric_history(options);
  Joined data = read_series(options);
  const bool known = options.on("deterministic");
  if (known) refuse_options(options, {"train", "paths", "scenario_file"}, "has no use with --deterministic");
  if (known) data.notes.emplace_back("Every policy knows all of the data in advance.");
  if (!known && data.step < kDay) require_daily_steps(options, data.step);
  const Recipes made = recipes(options, series_names(data), data.step);
  History history = history_of(options, std::move(data), made, train_on_all, monitor);
  if (known) history.train_rows = 0;
  return history;
}

std::optional<PathSource> paths(const Options& options, const History& history, const Monitor& /*monitor*/) {
  const Clock& clock = history.frame.clock;
  if (is_parametric(options) && history.frame.rows == 0) {
    return model_paths(std::make_shared<const ExogenousModel>(parametric_model(options)), history.frame,
                       model_source(options, clock.step, clock.start, kDefaultPaths));
  }
  if (is_parametric(options) || options.on("deterministic")) {
    if (options.number_if_given("paths").value_or(1) > 1)
      options.reject("paths", "has no use, as nothing in this model is random");
    return std::nullopt;
  }
  if (options.given("scenario_file"))
    return file_paths(options, ScenarioFile(options), recipes(options, history.sources, clock.step), history,
                      history.train_rows);
  return options.given("paths") ? std::optional(history_paths(options, history)) : std::nullopt;
}

/// The battery of --capacity, which holds nothing if there are only listed devices.
BatterySpec own_battery(const Options& options) {
  if (options.text("wear") == "mileage")
    options.reject("wear", "does not apply to the portfolio problem; amortised does");
  if (options.given("capacity")) return installed_battery(options);
  if (!options.given("devices"))
    refuse("a portfolio needs --devices FILE, or --capacity ENERGY for one device, or both");
  for (const char* key : {"power", "charge_power", "discharge_power"}) {
    if (options.given(key))
      options.reject(key, "is for the battery of --capacity; give the listed devices a column of that name");
  }
  return {};
}

std::optional<int> count_of(const Options& options, const std::string& key, int most) {
  if (!options.given(key)) return std::nullopt;
  if (options.number(key) > most) options.reject(key, fmt::format("needs to be at most {}", most));
  return static_cast<int>(options.number(key));
}

/// What every policy knows in advance, or null if they learn from the training rows.
std::shared_ptr<const ExogenousModel> known_in_advance(const Context& context) {
  const Options& options = context.options;
  if (!is_parametric(options) && !options.on("deterministic")) return nullptr;
  if (context.live)
    refuse(
        "a portfolio's model for live control is a daily cycle, so it needs data to learn from, and no "
        "--deterministic");
  if (!is_parametric(options))
    return std::make_shared<const ExogenousModel>(known_model(path_of(context.history->frame)));
  ExogenousModel model = parametric_model(options);
  draw_sample(model, static_cast<std::uint64_t>(options.number("seed")));
  return std::make_shared<const ExogenousModel>(std::move(model));
}

/// A model with nothing random has no dates, so its results count steps.
void count_steps(std::vector<Variable>& details, std::size_t steps) {
  for (Variable& variable : details) {
    if (variable.name == "time") variable = counting("step", steps);
    std::ranges::replace(variable.dimensions, std::string("time"), std::string("step"));
  }
}

class PortfolioInstance final : public Instance {
 public:
  explicit PortfolioInstance(Context given)
      : Instance(std::move(given)), step_(context.history->frame.clock.step) {
    const Options& options = context.options;
    count_of(options, "levels", kMaxSegments);  // refuses too many
    settings_ = policy_settings_of(options, step_);
    preset_ = {.line = {options.given("export_limit"),
                        options.number_if_given("export_limit").value_or(0) * hours_of(step_)},
               .model = known_in_advance(context),
               .states = count_of(options, "states", kMaxBins).value_or(Preset().states),
               .adp = {count_of(options, "iterations", INT32_MAX),
                       count_of(options, "wind_bins", kMaxBins),
                       static_cast<int>(
                           count_of(options, "price_bins", kMaxBins).value_or(options.number("price_bins"))),
                       {options.text("stepsize").starts_with("harmonic"), options.number("stepsize")}}};
    if (context.model) {
      load(*context.model);
    } else {
      preset_.kinds = listed_devices(options, step_, context.machine.monitor);
    }
    kinds_ = kinds_with(options.given("capacity") ? battery_spec_of(options) : BatterySpec{});
    if (options.given("devices"))
      shown_ = kinds_.size() <= kMaxKindsShown ? kinds_.size() : options.given("capacity");
    check_optimal();
    warn_of_wind_sales();
  }

  Setup setup(const BatterySpec& battery) const override {
    Preset preset = preset_;
    preset.kinds = battery.absent ? std::vector<DeviceKind>() : kinds_with(battery);
    if (battery.absent) preset.levels.clear();
    preset.sizing = !battery.absent && battery.capacity > 0 && !context.options.given("capacity");
    return complete_setup({context.machine, nullptr, step_, settings_}, std::move(preset));
  }

  bool suits(const PolicySpec& spec) const override {
    return spec.plan == nullptr || optimal_refusal_.empty();
  }

  void describe(Scores& outline, const BatterySpec& /*battery*/) const override {
    std::string names;
    for (std::size_t k = 0; k < shown_; ++k)
      names += fmt::format("{} {} is {}", k == 0 ? "Device" : ",", kinds_[k].number,
                           reading::shown(kinds_[k].name));
    if (shown_ > 0) outline.notes.push_back(names + ".");
    outline.notes.push_back(assumptions());
    if (!optimal_refusal_.empty())
      outline.notes.push_back(fmt::format("One policy is left out: {}.", optimal_refusal_));
    if (context.options.text("wear") != "amortised") return;
    Metrics& investment = outline.metrics["investment"] = {{"total", 0}, {"charged", 0}};
    for (const DeviceKind& kind : kinds_) {
      investment["total"] += kind.count * kind.investment;
      investment["charged"] += kind.count * kind.standing_cost * outline.steps;
    }
  }

  void conclude(Scores& scores, std::span<FittedPolicy* const> policies, bool details) const override {
    add_optimum_shares(scores, policies);
    add_device_results(scores, context, kinds_, shown_, policies, details);
    if (!context.paths && is_parametric(context.options))
      count_steps(scores.details, context.history->frame.rows);
  }

  /// The peak demand for an hour, since a home's battery is far below 1 MWh.
  double typical_capacity() const override {
    const History& history = *context.history;
    double peak = 0;
    for (const PortfolioStep<double>& row :
         context.paths ? PortfolioPath() : path_of(history.frame, history.train_rows))
      peak = std::fmax(peak, row.demand);
    return peak / hours_of(step_);
  }

  /// The listed devices are saved, so that control does not depend on their file.
  void save(const State& state, Dataset& model) const override {
    add_array(model, "device_levels", state.devices, "MWh");
    for (auto& [name, values] : save_kinds(preset_.kinds)) add_array(model, name, std::move(values), "1");
    Json names = Json::array();
    for (const DeviceKind& kind : preset_.kinds) names.push_back(kind.name);
    model.attributes["device_names"] = names.dump(-1, ' ', true, Json::error_handler_t::replace);
  }

  void describe_step(const Setup& setup, const LiveStep& step, Json& answer) const override {
    const double hours = hours_of(step_);
    answer["profit"] = step.gap ? kMissing : 0 - step.cost;
    answer["curtailed_mw"] = step.record.curtailed / hours;
    Json& devices = answer["devices"] = Json::array();
    for (std::size_t m = 0; const StorageDevice& device : preset_of(setup).fleet.devices) {
      const DeviceStep did = device_step(step.outputs, m);
      devices.push_back({{"name", kinds_[m++].name},
                         {"charge_mw", did.flows.charge / hours},
                         {"discharge_mw", did.flows.withdrawal * device.discharge_efficiency / hours},
                         {"soc_mwh", device.floor + did.stored}});
    }
  }

 private:
  /// The battery, unless it holds nothing, and then the listed devices.
  std::vector<DeviceKind> kinds_with(const BatterySpec& battery) const {
    std::vector<DeviceKind> kinds = preset_.kinds;
    if (battery.capacity > 0)
      kinds.insert(kinds.begin(), kind_of(context.options, battery, "battery", step_))->number = 1;
    return kinds;
  }

  std::string assumptions() const {
    std::string text = preset_.line.exists
                           ? "Wind is sold directly up to --export-limit, which storage shares with it, and "
                             "savings are counted against that."
                           : "Wind has no line to the grid unless --export-limit is given: what demand "
                             "leaves is sold only through storage, so a gain on none includes wind sales.";
    text +=
        " Energy is bought and sold at one price, which is seen before each decision, and a device may "
        "charge and discharge at once.";
    if (!is_parametric(context.options)) text += " For one battery at a real site, use --problem site.";
    return text;
  }

  void warn_of_wind_sales() const {
    const auto has = [&](const std::string& name) {
      return std::ranges::count(context.history->sources, name) > 0;
    };
    if (preset_.line.exists || context.model || has("demand") || !has(wind_series(context.options))) return;
    context.machine.monitor.warn(
        "no column is demand, so wind is sold only through storage, and a gain on none is mostly wind sales, "
        "not the worth of storage; --demand names one, and --export-limit gives the wind a line");
  }

  /// Refuses before any training what optimal cannot solve, or leaves it out if the user did not ask for it.
  void check_optimal() {
    if (std::ranges::none_of(context.policies, [](const PolicySpec* spec) { return spec->plan != nullptr; }))
      return;
    const PortfolioPath path = context.paths ? path_of(context.paths->path(0, context.paths->steps))
                                             : path_of(context.history->frame, context.history->train_rows);
    try {
      check_foresight(pooled_fleet(kinds_, preset_.line, nullptr, 1), known_steps(preset_.line, path));
    } catch (const InputError& error) {
      if (!context.options.is_default("policies")) throw;
      const std::string_view why = error.what();
      optimal_refusal_ = why.substr(0, why.find(';'));
    }
  }

  void load(const Dataset& model) {
    const Arrays arrays = arrays_of(model);
    preset_.kinds = load_kinds(arrays);
    preset_.levels = saved(arrays, "device_levels");
    const Json names =
        Json::parse(model_attribute<std::string>(model, "device_names", "the file"), nullptr, false);
    if (!names.is_array() || names.size() != preset_.kinds.size() ||
        !std::ranges::all_of(names, &Json::is_string))
      refuse("the model's attribute 'device_names' is damaged; fit the model again");
    for (std::size_t k = 0; k < names.size(); ++k) preset_.kinds[k].name = names[k];
  }

  std::int64_t step_;
  PolicySettings settings_;
  Preset preset_;                  ///< with only the listed devices
  std::vector<DeviceKind> kinds_;  ///< with the battery of --capacity too
  std::size_t shown_ = 0;          ///< how many of them have metrics of their own
  std::string optimal_refusal_;    ///< why optimal is left out of the default policies, if it is
};

void set_defaults(Options& options) {
  options.set_default("policies", "none,myopic,mpc,adp,optimal");
  options.set_default("policy", "mpc");
}

/// Sizing counts the investment itself, so no step is charged for it.
void prepare_sizing(Options& options, const Monitor& monitor) {
  if (options.text("wear") == "amortised") options.set("wear", "none");
  if (options.number_if_given("initial").value_or(0) == 0) return;
  monitor.warn("size leaves out --initial, as a larger battery would start with more free energy");
  options.unset("initial");
}

}  // namespace
}  // namespace windkeel::portfolio

namespace windkeel {

extern constexpr Problem kPortfolioProblem{.name = "portfolio",
                                           .kind = ProblemKind::portfolio,
                                           .profit = true,
                                           .gap_from = "myopic",
                                           .curtailed = "wind that is neither used, sold nor stored",
                                           .set_defaults = portfolio::set_defaults,
                                           .recipes = portfolio::recipes,
                                           .read_history = portfolio::read_history,
                                           .paths = portfolio::paths,
                                           .instance = make_instance<portfolio::PortfolioInstance>,
                                           .prepare_sizing = portfolio::prepare_sizing,
                                           .battery = portfolio::own_battery};

}  // namespace windkeel
