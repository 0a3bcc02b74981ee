// The options of the consumer problem, and of its parametric model of demand, solar power and price.
#include "options/groups.hpp"

namespace windkeel {
namespace {

constexpr Option kLoad[] = {
    {"demand", "COL", "", kFitting, "The column of demand, if its name is not recognised"},
    {"price", "PRICE|COL", "", kFitting,
     "The price of each MWh from the grid: a constant, or a column. A site with no demand also sells at it"},
};

constexpr Option kConsumer[] = {
    {"pv", "COL", "", kFitting,
     "The column of solar power, if its name is not recognised; there may be none"},
    {"pv_scale", "FACTOR", "1", kFitting, "Multiplies solar power, for a larger or smaller array",
     parse_non_negative},
    {"binning", "quantile|range", "quantile", kFitting,
     "How the states of a Markov chain are placed at each time of day: equally likely, or evenly spaced over "
     "the range as in Kwon et al."},
    {"cycle", "week|day", "week", kFitting,
     "With week, demand and price have separate models for weekdays and weekends; with day, all days are "
     "alike"},
    {"actions", "N", "", kFitting,
     "Let mdp try only this many evenly spaced moves, as Kwon et al. do with 13", parse_count},
    {"discount_bill", "", "false", "run sweep", "Discount the bill by --discount too, as Kwon et al. do",
     parse_switch},
};

constexpr Option kModel[] = {
    {"demand_low", "POWER,...", "", "",
     "The least demand in each hour of a cycle; one value stands for all hours", parse_each<parse_power>,
     Form::list},
    {"demand_high", "POWER,...", "", "",
     "The greatest demand; the states are evenly spaced from demand_low up to it", parse_each<parse_power>,
     Form::list},
    {"pv_high", "POWER,...", "", "", "The greatest solar power; the least is 0", parse_each<parse_power>,
     Form::list},
    {"price_low", "PRICE,...", "", "", "The least price", parse_each<parse_price>, Form::list},
    {"price_high", "PRICE,...", "", "", "The greatest price", parse_each<parse_price>, Form::list},
    {"demand_move", "SHARE", "", "",
     "The chance that demand moves to each neighbouring state in a step. The default is 0", parse_share},
    {"pv_move", "SHARE", "", "", "The chance that solar power moves to each neighbouring state in a step",
     parse_share},
    {"price_move", "SHARE", "", "", "The chance that the price moves to each neighbouring state in a step",
     parse_share},
};

}  // namespace

extern const OptionGroup kLoadOptions{"Demand and its price, for a site, the consumer and the portfolio",
                                      kLoad};
extern const OptionGroup kConsumerOptions{"The consumer problem", kConsumer};
extern const OptionGroup kConsumerModelOptions{"A parametric model for the consumer problem", kModel};

}  // namespace windkeel
