#include "jobs/settings.hpp"

#include <algorithm>
#include <cmath>

#include "read/time.hpp"

namespace windkeel {
namespace {

constexpr double kMaxLevels = 1e6;
constexpr int kMaxChainStates = 1000;
constexpr double kMaxStress = 1000;

bool is_amount(const Options& options, const std::string& key) {
  return options.given(key) && !is_column_name(options.text(key));
}

/// In MW.
double power_limit(const Options& options, const std::string& key) {
  return is_amount(options, key)       ? options.number(key)
         : is_amount(options, "power") ? options.number("power")
                                       : kInfinity;
}

double efficiency_of(const Options& options, const std::string& key) {
  return options.given(key) || !options.given("efficiency") ? options.number(key)
                                                            : std::sqrt(options.number("efficiency"));
}

ChargeLevel level_of(const Options& options, const std::string& key, double open) {
  if (!is_amount(options, key)) return {open};
  const Amount amount = options.amount(key);
  if (amount.has_unit && options.given("capacity") && amount.value > options.number("capacity"))
    options.reject(key, "is above --capacity");
  return {amount.value, amount.has_unit};
}

void check_band(const Options& options, const BatterySpec& spec) {
  const double capacity = options.given("capacity") ? spec.capacity : 1;
  const double floor = spec.soc_min.in(capacity);
  const double top = spec.soc_max.in(capacity);
  if (floor > top) options.reject("soc_min", "is above --soc-max");
  if (spec.initial && std::abs(std::clamp(*spec.initial * capacity, floor, top) - *spec.initial * capacity) >
                          1e-12 * capacity)
    options.reject("initial", "is outside the band from --soc-min to --soc-max");
}

Wear wear_of(const Options& options) {
  const std::string model = options.text("wear");
  return {model == "amortised" ? WearModel::amortised
          : model == "mileage" ? WearModel::mileage
                               : WearModel::none,
          options.number("wear_cost"),
          options.number("cycle_life"),
          options.number("wear_charge"),
          options.number("wear_discharge"),
          options.number("wear_time")};
}

}  // namespace

BatterySpec battery_spec_of(const Options& options) {
  const Wear wear = wear_of(options);
  const bool priced = wear.model != WearModel::none || options.given("capacity_cost");
  const BatterySpec spec{.capacity = options.number_if_given("capacity").value_or(0),
                         .charge_power = power_limit(options, "charge_power"),
                         .discharge_power = power_limit(options, "discharge_power"),
                         .charge_efficiency = efficiency_of(options, "charge_efficiency"),
                         .discharge_efficiency = efficiency_of(options, "discharge_efficiency"),
                         .soc_min = level_of(options, "soc_min", 0),
                         .soc_max = level_of(options, "soc_max", 1),
                         .initial = options.number_if_given("initial"),
                         .self_discharge = options.number("self_discharge"),
                         .fade = options.number("fade"),
                         .wear = wear,
                         .capacity_cost = priced ? options.number("capacity_cost") : 0,
                         .power_cost = options.number("power_cost"),
                         .life = options.number("life"),
                         .terminal_price = options.number("terminal_price")};
  check_band(options, spec);
  if (wear.model == WearModel::amortised && spec.life <= 0) options.reject("life", "needs to be above 0");
  return spec;
}

BatterySpec installed_battery(const Options& options) {
  options.number("capacity");  // refuses if it is missing
  const BatterySpec spec = battery_spec_of(options);
  if (spec.wear.model != WearModel::none && spec.power_cost > 0 &&
      std::max(spec.charge_power, spec.discharge_power) == kInfinity)
    options.reject("power_cost", "needs a power limit; give --power");
  return spec;
}

std::string limit_column(const Options& options, const std::string& key) {
  const std::string text = options.text(key.ends_with("power") && !options.given(key) ? "power" : key);
  return is_column_name(text) ? text : "";
}

void set_default_efficiency(Options& options, std::string_view each_way) {
  if (options.given("efficiency")) return;
  options.set_default("charge_efficiency", each_way);
  options.set_default("discharge_efficiency", each_way);
}

std::optional<double> discount_of(const Options& options, std::int64_t step) {
  if (!options.given("discount")) return std::nullopt;
  const Amount given = options.amount("discount");
  const double discount = given.has_unit ? 1 - step / given.value : given.value;
  if (discount < 0) options.reject("discount", "needs to be at least one step of " + format_duration(step));
  return discount;
}

PolicySettings policy_settings_of(const Options& options, std::int64_t step, bool bounded) {
  const auto count = [&](const std::string& key) {
    return options.given(key) ? std::optional(static_cast<int>(options.steps(key, step))) : std::nullopt;
  };
  if (count("levels") > kMaxLevels)
    options.reject("levels", "would need more memory than any machine has; ask for less");
  const std::optional<double> discount = discount_of(options, step);
  if (bounded && discount > 1 - 1e-7)
    options.reject("discount", "is too near 1 to be solved accurately; the most is 0.9999999 a step");
  return {.levels = count("levels"),
          .discount = discount,
          .interpolated = options.text("backup") == "interpolated",
          .time_of_day = options.on("time_of_day"),
          .scenarios = count("scenarios"),
          .lookahead = count("lookahead"),
          .seed = static_cast<std::uint64_t>(options.number("seed"))};
}

int horizon_steps(const Options& options, std::int64_t step) {
  const std::int64_t steps = options.steps("horizon", step);  // which is below 2^31
  if (steps < 1) options.reject("horizon", "needs at least one step");
  return static_cast<int>(steps);
}

int states_of(const Options& options, int usual, int most) {
  const double states = options.number_if_given("states").value_or(usual);
  if (states < 2 || states > most) options.reject("states", fmt::format("needs a number from 2 to {}", most));
  return static_cast<int>(states);
}

ScenarioSettings scenario_settings_of(const Options& options, std::int64_t step) {
  static const std::map<std::string, ScenarioModelKind> models{
      {"bootstrap", ScenarioModelKind::bootstrap},
      {"independent", ScenarioModelKind::independent},
      {"autoregressive", ScenarioModelKind::autoregressive},
      {"markov", ScenarioModelKind::markov}};
  for (const char* key : {"stress_error", "stress_price"}) {
    if (options.number(key) > kMaxStress) options.reject(key, "needs a factor from 0 to 1000, such as 1.5");
  }
  ScenarioSettings settings{
      .count = std::llround(options.number_if_given("paths").value_or(0)),
      .steps = horizon_steps(options, step),
      .seed = static_cast<std::uint64_t>(options.number("seed")),
      .model = models.at(options.text("scenario_model")),
      .from_scored = options.text("paths_from") == "scored",
      .stress_error = options.number("stress_error"),
      .stress_price = options.number("stress_price"),
      .precision = options.text("precision") == "single" ? Precision::single : Precision::full};
  if (settings.model == ScenarioModelKind::markov)
    settings.states = states_of(options, settings.states, kMaxChainStates);
  if (settings.model != ScenarioModelKind::bootstrap) return settings;
  const double days = options.number("block") / kDay;
  if (days < 1 || days > 366 || days != std::floor(days))
    options.reject("block", "needs a whole number of days, from 1d to 366d");
  settings.block_days = static_cast<int>(days);
  return settings;
}

PathSource model_source(const Options& options, std::int64_t step, std::int64_t start, std::int64_t usual) {
  return {options.given("paths") ? std::llround(options.number("paths")) : usual,
          horizon_steps(options, step), start, static_cast<std::uint64_t>(options.number("seed"))};
}

}  // namespace windkeel
