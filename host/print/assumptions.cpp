#include "print/assumptions.hpp"

#include <fmt/format.h>

#include <cmath>

#include "data/clock.hpp"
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
  return text +
         fmt::format(
             ". It is retired at {} of its capacity. Cycling alone would take it there in {} full cycles, "
             "and a cycle of half the depth does {:.3g}% of the damage.",
             percent(options.number("end_of_life")), cycles,
             100 * std::pow(0.5, options.number("depth_exponent")));
}

}  // namespace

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
