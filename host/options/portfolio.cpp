// The options of the portfolio problem: its devices, how adp learns, and its parametric model.
#include "core/error.hpp"
#include "options/groups.hpp"

namespace windkeel {
namespace {

Amount parse_stepsize(std::string_view text) {
  const bool bakf = text.starts_with("bakf:");
  const double number =
      bakf || text.starts_with("harmonic:") ? parse_real(text.substr(text.find(':') + 1)).value : 0;
  if (number <= 0 || (bakf && number > 1))
    refuse("needs bakf:TARGET with a target above 0 and at most 1, or harmonic:A with A above 0");
  return {number};
}

constexpr Option kPortfolio[] = {
    {"devices", "FILE", "", kFitting, "A table with a row for each kind of device; --capacity adds one more",
     nullptr, Form::path},
    {"device_counts", "N,...", "", kFitting,
     "How many there are of each row of --devices, in place of its counts", parse_each<parse_whole>,
     Form::list},
    {"holding_cost", "PRICE", "0", kFitting, "The cost of keeping a MWh in store for an hour", parse_price},
    {"deterministic", "", "false", kScoring,
     "Let every policy know all of the data in advance, as in Salas and Powell's deterministic problems",
     parse_switch},
    {"iterations", "N", "", kFitting,
     "The number of paths that adp learns from. The default is 7000, or 1000 if nothing is random",
     parse_whole},
    {"stepsize", "RULE:NUMBER", "bakf:0.1", kFitting,
     "How quickly adp learns: bakf:TARGET for a bias-adjusted Kalman filter, or harmonic:A", parse_stepsize},
    {"wind_bins", "N", "", kFitting,
     "The number of ranges of wind that adp tells apart. The default is 7 for a parametric chain, and "
     "otherwise 3",
     parse_count},
    {"price_bins", "N", "7", kFitting, "The number of ranges of price that adp tells apart", parse_count},
};

constexpr Option kModel[] = {
    {"wind_model", "MODEL", "", "",
     "Wind in MW: a constant, or sine, square, walk or autoregressive followed by NAME=NUMBER pairs"},
    {"demand_model", "MODEL", "", "", "Demand in MW, written as wind_model is, but with nothing random"},
    {"price_model", "MODEL", "", "", "The price of a MWh, written as wind_model is"},
};

}  // namespace

extern const OptionGroup kPortfolioOptions{"The portfolio problem", kPortfolio};
extern const OptionGroup kPortfolioModelOptions{"A parametric model for the portfolio problem", kModel};

}  // namespace windkeel
