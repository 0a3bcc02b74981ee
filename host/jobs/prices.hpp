// From the kinds of price that users have to one cost of shortage and one of surplus.
#pragma once

#include <array>

#include "jobs/recipes.hpp"
#include "step/site.hpp"

namespace windkeel {

inline constexpr std::array<std::string_view, 6> kPriceNames{
    "price_shortage", "price_surplus", "price_imbalance", "price_buy", "price_sell", "price"};

/// How one side's cost of a step is made. The factor of a price that is earned is -1.
struct PriceRule {
  std::vector<Term> terms;
  Band band;
};

struct PriceRules {
  PriceRule shortage;
  PriceRule surplus;
};

/// `found` names the series that the data has. `single` is the price that serves a side with none of its own.
/// These refuse a side that has no price.
PriceRule shortage_rule(const Options& options, std::span<const std::string> found,
                        const std::string& single);
PriceRule surplus_rule(const Options& options, std::span<const std::string> found, const std::string& single);

/// The column that holds a rule's cost times `sign`.
Recipe price_recipe(std::string name, std::string meaning, const PriceRule& rule, double sign = 1);

}  // namespace windkeel
