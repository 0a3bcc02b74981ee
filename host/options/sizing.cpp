// The options of `size`.
#include "core/error.hpp"
#include "options/option.hpp"

namespace windkeel {
namespace {

template <Parser Parse>
Amount parse_each(std::string_view text) {
  const std::vector<std::string> items = split_list(text, ',');
  if (items.empty()) refuse("needs at least one value");
  for (const std::string& item : items) Parse(item);
  return {};
}

constexpr Option kSizing[] = {
    {"capacities", "ENERGY,...", "", "size",
     "The capacities to try, such as 20MWh,50MWh; by default a range is searched for",
     parse_each<parse_energy>, Form::list},
    {"powers", "POWER,...", "", "size", "The power limits to try with each capacity, such as 10MW,25MW",
     parse_each<parse_power>, Form::list},
    {"durations", "DURATION,...", "", "size",
     "In place of --powers, capacity over power, such as 1h,2h,4h; searched for if there is a --power-cost",
     parse_each<parse_duration>, Form::list},
    {"upkeep", "SHARE", "0.02", "size", "The cost of a year's upkeep, as a share of the investment",
     parse_share},
    {"interest", "SHARE", "0.07", "size", "The yearly rate at which later money is discounted", parse_share},
    {"fixed_cost", "COST", "0", "size",
     "The part of the investment that is the same for every size, such as installation", parse_non_negative},
    {"price_growth", "SHARE/y", "0", "size",
     "The change in the saving from each year to the next, such as -3%/y", parse_yearly_change},
    {"ageing", "none|rainflow", "none", "size",
     "With rainflow, cycles take capacity by their depth, beside --fade, and that can end the life"},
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
     "What the best size has most of, among those that pay: net present value, its 5th percentile, or the "
     "internal rate of return"},
};

}  // namespace

extern const OptionGroup kSizingOptions{"Sizing", kSizing};

}  // namespace windkeel
