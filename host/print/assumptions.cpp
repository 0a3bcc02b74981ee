#include "print/assumptions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/clock.hpp"
#include "jobs/settings.hpp"
#include "print/text_table.hpp"

namespace windkeel {
namespace {

std::string percent(double share) { return fmt::format("{:.4g}%", 100 * share); }

std::string amount(double money, const std::string& currency) {
  return with_currency(money >= 1000 ? grouped(money, 0) : fmt::format("{:.5g}", money), currency);
}

/// The share of its capacity that a battery loses in a year with age alone.
double yearly_fade(const Options& options) { return -std::expm1(-options.number("fade") * kYear); }

std::string investment_in_words(const Options& options, const std::string& currency) {
  std::string text = fmt::format("The battery costs {} for each kWh of capacity",
                                 amount(options.number("capacity_cost") / 1000, currency));
  if (const double cost = options.number("power_cost"); cost > 0)
    text += fmt::format(", plus {} for each kW of power", amount(cost / 1000, currency));
  if (const double cost = options.number("fixed_cost"); cost > 0)
    text += fmt::format(", plus {} whatever its size", amount(cost, currency));
  return text + fmt::format(". Upkeep costs {} of that each year.", percent(options.number("upkeep")));
}

std::string life_in_words(const Options& options) {
  const bool mileage = options.text("wear") == "mileage";
  const bool rainflow = options.text("ageing") == "rainflow";
  const std::string cycles = grouped(options.number("cycle_life"), 0);
  std::string text = fmt::format("It lasts {}{:.4g} years", mileage || rainflow ? "at most " : "",
                                 options.number("life") / kYear);
  if (mileage) text += fmt::format(" or {} full cycles", cycles);
  if (yearly_fade(options) > 0) {
    text += fmt::format(", and loses {} of its capacity a year with age", percent(yearly_fade(options)));
  } else if (!rainflow) {
    text += ", and loses no capacity";
  }
  if (!rainflow) return text + ".";
  return text + fmt::format(
                    ". It is retired at {} of its capacity. Cycling alone would take it there in {} full "
                    "cycles, and a cycle of half the depth does {:.3g}% of the damage.",
                    percent(options.number("end_of_life")), cycles,
                    100 * std::pow(0.5, options.number("depth_exponent")));
}

std::string size_in_words(const BatterySpec& battery) {
  const std::string holds = "The battery holds " + with_unit(battery.capacity, "Wh");
  if (battery.charge_power != battery.discharge_power) {
    const auto power = [](double limit) {
      return limit < kInfinity ? "up to " + with_unit(limit, "W") : "any power";
    };
    return fmt::format("{}, charges at {} and discharges at {}.", holds, power(battery.charge_power),
                       power(battery.discharge_power));
  }
  return battery.charge_power < kInfinity ? fmt::format("{}, and charges and discharges at up to {}.", holds,
                                                        with_unit(battery.charge_power, "W"))
                                          : holds + ", and has no fixed limit on its power.";
}

}  // namespace

std::vector<std::string> battery_in_words(const Options& options, const std::string& currency) {
  const auto fixed = [&](std::string_view keys) {
    return std::ranges::none_of(split_list(keys, ' '),
                                [&](const std::string& key) { return options.sweeps(key); });
  };
  if (!fixed("problem capacity_cost") || options.given("devices") || !fixed("devices")) return {};
  const BatterySpec battery = battery_spec_of(options);
  std::vector<std::string> lines;
  if (options.given("capacity") && fixed("power charge_power discharge_power"))
    lines.push_back(size_in_words(battery));
  if (options.text("problem") != "site" &&
      fixed("efficiency charge_efficiency discharge_efficiency")) {  // a site's notes say it
    lines.push_back(fmt::format("The battery gives back {} of the energy that it takes in.",
                                percent(battery.charge_efficiency * battery.discharge_efficiency)));
  }
  const auto level = [](const ChargeLevel& at) {
    return at.is_energy ? with_unit(at.amount, "Wh") : percent(at.amount);
  };
  if ((battery.soc_min.amount > 0 || battery.soc_max.is_energy || battery.soc_max.amount < 1) &&
      fixed("soc_min soc_max"))
    lines.push_back(
        fmt::format("Its charge stays between {} and {}.", level(battery.soc_min), level(battery.soc_max)));
  if (battery.wear.cost > 0)
    lines.push_back(fmt::format("The controller counts {} of wear for each MWh delivered.",
                                amount(battery.wear.cost, currency)));
  for (const auto& [key, verb] : {std::pair{"import_limit", "imports"}, {"export_limit", "exports"}}) {
    if (options.given(key))
      lines.push_back(fmt::format("The connection {} up to {}.", verb, with_unit(options.number(key), "W")));
  }
  if (!options.given("capacity")) return lines;
  if (battery.fade > 0)
    lines.push_back(
        fmt::format("The battery loses {} of its capacity a year.", percent(yearly_fade(options))));
  if (fixed("wear")) {
    lines.emplace_back(battery.wear.model == WearModel::none
                           ? "The price of the battery is not taken off the result."
                           : "The price of the battery is taken off the result as it wears.");
  }
  return lines;
}

std::vector<std::string> finance_in_words(const Options& options, const std::string& currency) {
  std::vector<std::string> lines{investment_in_words(options, currency), life_in_words(options)};
  if (options.given("max_cycles"))
    lines.push_back(
        fmt::format("A warranty holds it to {:.5g} full cycles a year.", options.number("max_cycles")));
  const double growth = options.number("price_growth");
  lines.push_back(
      fmt::format("{}, and later money is discounted by {} a year. There is no tax, subsidy or resale value.",
                  growth == 0 ? "Prices stay as they were in the data"
                              : fmt::format("Prices, and so savings, {} by {} a year after the first",
                                            growth > 0 ? "rise" : "fall", percent(std::abs(growth))),
                  percent(options.number("interest"))));
  return lines;
}

}  // namespace windkeel
