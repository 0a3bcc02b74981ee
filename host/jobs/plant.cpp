#include "jobs/plant.hpp"

#include <algorithm>
#include <cmath>

#include "jobs/commitment/site.hpp"
#include "read/time.hpp"

namespace windkeel {
namespace {

constexpr double kFadeBetweenFits = 0.01;

constexpr std::size_t kFurthestSight = 100000;
constexpr double kMaxLevels = 1e6;

/// Lu et al. (79) and (80). A full cycle is two capacities of mileage.
void add_wear(const Options& options, Battery& battery, std::int64_t step) {
  const std::string wear = options.text("wear");
  if (wear == "amortised") battery.standing_wear = investment_of(options) * step / life_of(options);
  const double capacity = options.number("capacity");
  if (wear == "mileage" && capacity > 0) {
    const double per_mileage = investment_of(options) / (2 * options.number("cycle_life") * capacity);
    battery.charge_wear = per_mileage * options.number("wear_charge");
    battery.discharge_wear = per_mileage * options.number("wear_discharge");
    battery.standing_wear = per_mileage * options.number("wear_time") * capacity * step / kDay;
  }
}

std::optional<double> discount_of(const Options& options, std::int64_t step) {
  if (!options.given("discount")) return std::nullopt;
  const Amount given = options.amount("discount");
  const double discount = given.has_unit ? 1 - step / given.value : given.value;
  if (discount < 0) options.reject("discount", "needs to be at least one step of " + format_duration(step));
  if (discount > 1 - 1e-7)
    options.reject("discount", "is too near 1 to be solved accurately; the most is 0.9999999 a step");
  return discount;
}

}  // namespace

double power_limit(const Options& options, const std::string& key) {
  return options.number_if_given(options.given(key) ? key : "power").value_or(kInfinity);
}

double life_of(const Options& options) {
  if (options.number("life") <= 0) options.reject("life", "needs to be above 0");
  return options.number("life");
}

double investment_of(const Options& options) {
  double investment = options.number("capacity_cost") * options.number("capacity");
  if (options.number("power_cost") > 0) {
    const double power =
        std::max(power_limit(options, "charge_power"), power_limit(options, "discharge_power"));
    if (power == kInfinity) options.reject("power_cost", "needs a power limit; give --power");
    investment += options.number("power_cost") * power;
  }
  return investment;
}

Installation installation_of(const Options& options, std::int64_t step,
                             std::span<const std::string> price_columns) {
  const double capacity = options.number("capacity");
  const auto level = [&](const std::string& key) {
    const Amount amount = options.amount(key);
    if (amount.has_unit && amount.value > capacity) options.reject(key, "is above --capacity");
    return amount.has_unit ? amount.value : amount.value * capacity;
  };
  const double floor = level("soc_min");
  const double top = level("soc_max");
  if (floor > top) options.reject("soc_min", "is above --soc-max");
  const double wanted = options.number_if_given("initial").value_or(0.5) * capacity;
  const double initial = std::clamp(wanted, floor, top);
  if (options.given("initial") && std::abs(initial - wanted) > 1e-12 * capacity) {
    options.reject("initial", "is outside the band from --soc-min to --soc-max");
  }
  const double retention = std::exp(-options.number("self_discharge") * step);
  if (retention < 1e-3) options.reject("self_discharge", "would empty the battery within one step");
  const PriceRules prices = price_rules(options, price_columns);
  Plant plant{.battery = {.store = {top - floor, retention, (1 - retention) * floor},
                          .charge_efficiency = options.number("charge_efficiency"),
                          .discharge_efficiency = options.number("discharge_efficiency"),
                          .max_charge = power_limit(options, "charge_power") * hours_of(step),
                          .max_discharge = power_limit(options, "discharge_power") * hours_of(step)},
              .shortage = prices.shortage.band,
              .surplus = prices.surplus.band,
              .export_limit = options.number_if_given("export_limit").value_or(kInfinity) * hours_of(step),
              .curtail = options.on("curtail"),
              .curtail_cost = options.number("curtail_cost")};
  add_wear(options, plant.battery, step);
  return {plant, capacity, floor, initial - floor};
}

std::vector<Epoch> epochs_of(const Options& options, const Installation& installation, std::int64_t step,
                             std::size_t first, std::size_t last) {
  std::vector<Epoch> epochs{{first, installation.plant}};
  const double rate = options.number("fade") * step;
  const double top = installation.floor + installation.plant.battery.store.capacity;
  double fitted = 1;
  for (std::size_t t = first; rate > 0 && top > installation.floor && t < last; ++t) {
    const double left = std::exp(-rate * static_cast<double>(t - first));
    if (left > fitted - kFadeBetweenFits) continue;
    if (left * top <= installation.floor)
      options.reject("fade", "leaves no capacity above --soc-min before the data ends");
    fitted = left;
    epochs.emplace_back(t, installation.plant).plant.battery.store.capacity = left * top - installation.floor;
  }
  return epochs;
}

Setup setup_of(const Options& options, const Plant& plant, std::int64_t step, const Machine& machine) {
  const auto count = [&](const std::string& key) {
    return options.given(key) ? std::optional(static_cast<int>(options.steps(key, step))) : std::nullopt;
  };
  if (count("levels") > kMaxLevels)
    options.reject("levels", "would need more memory than any machine has; ask for less");
  const std::size_t lead = commit_of(options, step).lead;
  const Sight sight{count("known_ahead") ? *count("known_ahead") : lead,
                    static_cast<std::size_t>(options.steps("price_delay", step))};
  if (std::max(sight.known_ahead, sight.price_delay) > kFurthestSight) {
    options.reject(sight.known_ahead > kFurthestSight ? "known_ahead" : "price_delay",
                   fmt::format("needs to be at most {} steps", kFurthestSight));
  }
  if (lead > 0 && sight.known_ahead > lead)
    options.reject("known_ahead", "is beyond the lead of --commit, and would show the future wind");
  return {.plant = plant,
          .step = step,
          .sight = sight,
          .settings = {.levels = count("levels"),
                       .discount = discount_of(options, step),
                       .interpolated = options.text("backup") == "interpolated",
                       .time_of_day = options.on("time_of_day"),
                       .scenarios = count("scenarios"),
                       .lookahead = count("lookahead"),
                       .seed = static_cast<std::uint64_t>(options.number("seed"))},
          .backend = machine.backend,
          .threads = machine.threads,
          .monitor = machine.monitor};
}

}  // namespace windkeel
