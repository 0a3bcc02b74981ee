#include "jobs/prices.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "jobs/sources.hpp"

namespace windkeel {
namespace {

/// A side has a penalty, an energy price, or both. Without a tolerance, one that the user gave stands in
/// place of one that was merely found in the data.
PriceRule rule_for(const Options& options, std::span<const std::string> columns, const std::string& side,
                   const std::string& traded, const std::string& single, double sign) {
  const auto asked = [&](const std::string& name) { return is_asked_for(options, name); };
  const auto there = [&](const std::string& name) {
    return asked(name) || std::ranges::count(columns, name) > 0;
  };
  const auto term = [&](const std::string& name, double with) {
    return Term{name, with, constant_price(options, name)};
  };
  const std::string penalty = "price_" + side;
  const std::string energy = asked(traded) || (there(traded) && !asked(single)) ? traded : single;
  const std::string tolerance = "tolerance_" + side;

  if (!options.given(tolerance)) {
    if (asked(penalty) && asked(energy)) return {{term(penalty, 1), term(energy, sign)}, {}};
    if (there(penalty) && !asked(energy)) return {{term(penalty, 1)}, {}};
    if (there(energy)) return {{term(energy, sign)}, {}};
    refuse("{}: no column {}, {} or {}; give {} a price per MWh or a column's name", data_name(options),
           penalty, traded, single, flag_of(options.text("problem") == "commitment" ? penalty : traded));
  }
  if (!there(penalty))
    options.reject(tolerance, fmt::format("needs a penalty for beyond the band; give {}", flag_of(penalty)));
  const double share = options.number(tolerance);
  const Term fine = term(penalty, 1);
  if (!there(energy)) return {{fine}, {share, 0, true}};
  const Term trade = term(energy, sign);
  if (trade.constant) return {{fine}, {share, sign * *trade.constant, true}};
  if (fine.constant) return {{trade}, {share, *fine.constant, false}};
  options.reject(
      tolerance,
      fmt::format("allows only one of {} and {} to be a column; make the other a constant", penalty, energy));
}

}  // namespace

PriceRule shortage_rule(const Options& options, std::span<const std::string> found,
                        const std::string& single) {
  return rule_for(options, found, "shortage", "price_buy", single, 1);
}

PriceRule surplus_rule(const Options& options, std::span<const std::string> found,
                       const std::string& single) {
  return rule_for(options, found, "surplus", "price_sell", single, -1);
}

Recipe price_recipe(std::string name, std::string meaning, const PriceRule& rule, double sign) {
  Recipe recipe{{std::move(name), Quantity::price, std::move(meaning)},
                rule.terms,
                rule.band.tolerance == 0 && rule.band.fixed == 0};
  for (Term& term : recipe.terms) term.factor *= sign;
  return recipe;
}

}  // namespace windkeel
