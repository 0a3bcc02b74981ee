// The options of `size`.
#include "options/groups.hpp"

namespace windkeel {
namespace {

constexpr Option kSizing[] = {
    {"capacities", "ENERGY,...", "", "size",
     "The capacities to try, such as 20MWh,50MWh. By default windkeel searches for a good range",
     parse_each<parse_energy>, Form::list},
    {"powers", "POWER,...", "", "size", "The power limits to try with each capacity, such as 10MW,25MW",
     parse_each<parse_power>, Form::list},
    {"durations", "DURATION,...", "", "size",
     "The durations (capacity over power) to try in place of --powers, such as 1h,2h,4h. With a "
     "--power-cost, windkeel searches for them by default",
     parse_each<parse_duration>, Form::list},
    {"upkeep", "SHARE", "0.02", "size", "The cost of a year's upkeep, as a share of the investment",
     parse_share},
    {"interest", "SHARE", "0.07", "size", "The yearly rate at which later money is discounted", parse_share},
    {"fixed_cost", "COST", "0", "size",
     "The part of the investment that is the same for every size, such as installation", parse_non_negative},
    {"price_growth", "SHARE/y", "0", "size",
     "The change in the saving from each year to the next, such as -3%/y", parse_yearly_change},
    {"ageing", "none|rainflow", "none", "size",
     "With rainflow, each cycle takes away capacity according to its depth, in addition to --fade, which can "
     "shorten the life"},
    {"depth_exponent", "K", "1.5", "size",
     "With --ageing rainflow, a cycle of depth d does the damage of d^K full cycles", parse_non_negative},
    {"end_of_life", "SHARE", "0.8", "size",
     "With --ageing rainflow, the share of its capacity at which the battery is retired. --cycle-life full "
     "cycles would bring it there",
     parse_share},
    {"max_cycles", "N/PERIOD", "", "size",
     "A warranty's limit on full cycles, such as 365/y, which is met by raising the cost of wear",
     parse_frequency},
    {"choose_by", "npv|npv-p05|irr", "npv", "size",
     "How the best size is chosen among those that pay: by net present value, its 5th percentile, or the "
     "internal rate of return"},
};

}  // namespace

extern const OptionGroup kSizingOptions{"Sizing", kSizing};

}  // namespace windkeel
