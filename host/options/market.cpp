// The options of the market problem: its contracts, and its parametric model of wind and prices.

#include "core/error.hpp"
#include "options/groups.hpp"

namespace windkeel {
namespace {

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
    {"wind", "COL", "", kFitting,
     "The column of wind power, if its name is not recognised; --actual is another name for this option"},
};

constexpr Option kContracts[] = {
    {"price_forward", "PRICE|COL", "", kFitting,
     "What a contract earns for each MWh: a constant, or a column"},
    {"buy_factor", "RATIO", "1", kFitting,
     "Multiplies the real-time price of a shortfall; Chowdhury et al. use 2", parse_non_negative},
    {"sell_factor", "RATIO", "1", kFitting,
     "Multiplies the real-time price of a surplus; Chowdhury et al. use 0.5", parse_non_negative},
    {"lead", "STEPS|DURATION", "", kFitting,
     "The time from a contract to its delivery. The default is 24h, or 14h to the first delivery of a "
     "--contract-block",
     parse_steps_or_duration},
    {"contract_block", "STEPS|DURATION", "1", kFitting,
     "Make this many contracts at once, such as 24h for a day-ahead auction", parse_steps_or_duration},
    {"contract_limit", "POWER", "", kFitting,
     "The largest contract that may be offered. The default is the greatest wind in the training data",
     parse_contract_limit},
    {"pending", "none|newsvendor", "", kFitting,
     "The contracts already made at the start; newsvendor gives those that are best with no battery. The "
     "default is none with data, and newsvendor with a parametric model"},
    {"ramp", "SHARE", "1", kFitting, "The share of capacity by which stored energy may change in a step",
     parse_share},
    {"forecast", "adaptive|paper", "adaptive", kFitting,
     "The model that is fitted to the data. `adaptive` follows recent wind and prices, and `paper` has the "
     "independent draws of Chowdhury et al."},
    {"sampling", "stratified|independent", "stratified", kFitting, "How smpc draws its scenarios of wind"},
    {"terminal_value", "none|lq", "none", kFitting,
     "What smpc and cempc count for energy left after their window: nothing, or its value to the policy lq"},
};

constexpr Option kModel[] = {
    {"wind_low", "POWER,...", "", "",
     "The least wind in each hour of a cycle; one value stands for all hours", parse_each<parse_power>,
     Form::list},
    {"wind_high", "POWER,...", "", "", "The greatest wind; wind is uniform from wind_low up to it",
     parse_each<parse_power>, Form::list},
    {"wind_points", "N", "", "", "Make wind one of N evenly spaced values, equally likely", parse_count},
    {"forward_mean", "PRICE,...", "", "", "The mean forward price", parse_each<parse_price>, Form::list},
    {"buy_mean", "PRICE,...", "", "", "The mean real-time price of a shortfall", parse_each<parse_price>,
     Form::list},
    {"sell_mean", "PRICE,...", "", "", "The mean real-time price of a surplus", parse_each<parse_price>,
     Form::list},
    {"forward_sd", "PRICE,...", "", "",
     "The standard deviation of the forward price, which is Gaussian. The default is 0",
     parse_each<parse_non_negative>, Form::list},
    {"buy_sd", "PRICE,...", "", "", "The standard deviation of the buy price", parse_each<parse_non_negative>,
     Form::list},
    {"sell_sd", "PRICE,...", "", "", "The standard deviation of the sell price",
     parse_each<parse_non_negative>, Form::list},
};

}  // namespace

extern const OptionGroup kWindOptions{"Wind, for a site, the market and the portfolio", kWind};
extern const OptionGroup kMarketOptions{"The market problem", kContracts};
extern const OptionGroup kMarketModelOptions{"A parametric model for the market problem", kModel};

}  // namespace windkeel
