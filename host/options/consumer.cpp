// The options of the consumer problem, and a model of demand, solar and price stated in a study.
#include "options/lists.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kAll = "run fit sweep size";

constexpr Option kLoad[] = {
    {"demand", "COL", "", kAll, "The column of demand, if its name is not recognised"},
    {"price", "PRICE|COL", "", kAll,
     "The price of each MWh from the grid: a constant, or a column. It is the sell price too for a site with "
     "no demand"},
};

constexpr Option kConsumer[] = {
    {"pv", "COL", "", kAll, "The column of solar power, if its name is not recognised; there may be none"},
    {"pv_scale", "FACTOR", "1", kAll, "Multiplies solar power, for a larger or smaller array",
     parse_non_negative},
    {"binning", "quantile|range", "quantile", kAll,
     "A chain's states at each time of day: equally likely, or evenly spaced over the range as in Kwon et "
     "al."},
    {"cycle", "week|day", "week", kAll,
     "Whether demand and price have one model for weekdays and one for weekends"},
    {"actions", "N", "", kAll, "Let mdp try only this many evenly spaced moves, as Kwon et al. do with 13",
     parse_count},
    {"discount_bill", "", "false", "run sweep", "Discount the bill by --discount too, as Kwon et al. do",
     parse_switch},
};

constexpr Option kModel[] = {
    {"demand_low", "POWER,...", "", "",
     "The least demand in each hour of a cycle; one value stands for all hours", parse_each<parse_power>,
     Form::list},
    {"demand_high", "POWER,...", "", "", "The greatest; the states are evenly spaced between the two",
     parse_each<parse_power>, Form::list},
    {"pv_high", "POWER,...", "", "", "The greatest solar power; the least is 0", parse_each<parse_power>,
     Form::list},
    {"price_low", "PRICE,...", "", "", "The least price", parse_each<parse_price>, Form::list},
    {"price_high", "PRICE,...", "", "", "The greatest price", parse_each<parse_price>, Form::list},
    {"demand_move", "SHARE", "", "", "The chance that demand moves to each neighbouring state in a step: 0",
     parse_share},
    {"pv_move", "SHARE", "", "", "That for solar power", parse_share},
    {"price_move", "SHARE", "", "", "That for the price", parse_share},
};

}  // namespace

extern const OptionGroup kLoadOptions{"Demand and its price, for a site, the consumer and the portfolio",
                                      kLoad};
extern const OptionGroup kConsumerOptions{"The consumer problem", kConsumer};
extern const OptionGroup kConsumerModelOptions{"A parametric model for the consumer problem", kModel};

}  // namespace windkeel
