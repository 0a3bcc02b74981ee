// The options of the market problem: its contracts, and a model of wind and prices stated in a study.
#include <string>

#include "core/error.hpp"
#include "options/lists.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kAll = "run fit sweep size";

Amount parse_contract_limit(std::string_view text) {
  for (const std::string_view endless : {"inf", "Inf", "INF", "+inf", "none", "unlimited", "unbounded"}) {
    if (text.starts_with(endless)) {
      refuse(
          "needs to be finite, such as 100MW: whenever the forward price is above the real-time buy price, "
          "an unbounded contract would earn without limit");
    }
  }
  return parse_power(text);
}

constexpr Option kWind[] = {
    {"wind", "COL", "", kAll,
     "The column of wind power, if its name is not recognised; --actual does as well"},
};

constexpr Option kContracts[] = {
    {"price_forward", "PRICE|COL", "", kAll, "What a contract earns for each MWh: a constant, or a column"},
    {"buy_factor", "RATIO", "1", kAll,
     "Multiplies the real-time price of a shortfall; Chowdhury et al. have 2", parse_non_negative},
    {"sell_factor", "RATIO", "1", kAll,
     "Multiplies the real-time price of a surplus; Chowdhury et al. have 0.5", parse_non_negative},
    {"lead", "STEPS|DURATION", "", kAll,
     "The time from a contract to its delivery: 24h, or 14h to the first of a block",
     parse_steps_or_duration},
    {"contract_block", "STEPS|DURATION", "1", kAll,
     "Make this many contracts at once, such as 24h for a day-ahead auction", parse_steps_or_duration},
    {"contract_limit", "POWER", "", kAll, "The greatest contract: the greatest wind in training",
     parse_contract_limit},
    {"pending", "none|newsvendor", "", kAll,
     "The contracts already made at the start: none with data, and the newsvendor's with a parametric model"},
    {"ramp", "SHARE", "1", kAll, "The share of capacity by which stored energy may change in a step",
     parse_share},
    {"forecast", "adaptive|paper", "adaptive", kAll,
     "The model fitted to data: one that follows recent wind and prices, or the independent draws of "
     "Chowdhury et al."},
    {"sampling", "stratified|independent", "stratified", kAll, "How smpc draws its scenarios of wind"},
    {"terminal_value", "none|lq", "none", kAll,
     "What smpc and cempc count for energy left after their window"},
};

constexpr Option kModel[] = {
    {"wind_low", "POWER,...", "", "",
     "The least wind in each hour of a cycle; one value stands for all hours", parse_each<parse_power>,
     Form::list},
    {"wind_high", "POWER,...", "", "", "The greatest; wind is uniform between the two",
     parse_each<parse_power>, Form::list},
    {"wind_points", "N", "", "", "Make wind one of N evenly spaced values, equally likely", parse_count},
    {"forward_mean", "PRICE,...", "", "", "The mean forward price", parse_each<parse_price>, Form::list},
    {"buy_mean", "PRICE,...", "", "", "The mean real-time price of a shortfall", parse_each<parse_price>,
     Form::list},
    {"sell_mean", "PRICE,...", "", "", "The mean real-time price of a surplus", parse_each<parse_price>,
     Form::list},
    {"forward_sd", "PRICE,...", "", "", "The standard deviation of the forward price, which is Gaussian: 0",
     parse_each<parse_non_negative>, Form::list},
    {"buy_sd", "PRICE,...", "", "", "That of the buy price", parse_each<parse_non_negative>, Form::list},
    {"sell_sd", "PRICE,...", "", "", "That of the sell price", parse_each<parse_non_negative>, Form::list},
};

}  // namespace

extern const OptionGroup kWindOptions{"Wind, for a site, the market and the portfolio", kWind};
extern const OptionGroup kMarketOptions{"The market problem", kContracts};
extern const OptionGroup kMarketModelOptions{"A parametric model for the market problem", kModel};

}  // namespace windkeel
