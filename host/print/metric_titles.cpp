#include "print/metric_titles.hpp"

#include <algorithm>
#include <cctype>
#include <map>

namespace windkeel {

std::string metric_title(std::string_view name) {
  static const std::map<std::string_view, std::string_view> titles{
      {"value", "Cost or profit that the policy's model expects"},
      {"plan_cost", "Cost of the plan for the average day"},
      {"solar_value", "Saving from solar power, with no battery"},
      {"storage_value", "Saving from the battery"},
      {"contracted_mwh", "Energy sold forward"},
      {"real_time_mwh", "Energy bought or sold in real time"},
      {"real_time_exposure", "Money paid or earned in real time"},
      {"optimum_share", "Share of the best possible profit"},
      {"overload_mwh", "Imports beyond the limit"},
      {"reserve_shortfall_mwh", "Reserve sold but not held"},
      {"error_bound", "Greatest excess over the exact optimum"},
      {"forecast_mae_mw", "Mean absolute error of the wind forecast"},
      {"forecast_rmse_mw", "Root-mean-square error of the wind forecast"},
      {"forecast_persistence_mae_mw", "Mean absolute error of a persistence forecast"},
      {"forecast_persistence_rmse_mw", "Root-mean-square error of a persistence forecast"},
      {"contracts_limit_mw", "Largest contract allowed"},
      {"bounds_no_storage", "Expected profit with no battery"},
      {"bounds_marginal_value", "Expected gain from the first MWh of capacity"},
      {"bounds_water_value", "Worth of a MWh stored in a small battery"},
      {"bounds_linear", "Upper bound on the expected profit of any policy"},
      {"bounds_linear_estimate", "Approximate upper bound on the expected profit of any policy"},
      {"bounds_infinite_battery", "Upper bound on the mean profit of a step, at any capacity"},
      {"investment_total", "Investment in the devices"},
      {"investment_charged", "Part of the investment charged to the scored steps"},
  };
  if (titles.contains(name)) return std::string(titles.at(name));
  if (name.starts_with("device")) {  // as in device2_cycles
    const std::string number(name.substr(0, name.find('_')).substr(std::string_view("device").size()));
    if (name.ends_with("_cycles")) return "Full cycles of device " + number;
    if (name.ends_with("_holding_hours")) return "Mean holding time of device " + number;
  }
  for (const std::string_view units : {"_mwh", "_mw"}) {
    if (name.ends_with(units)) name.remove_suffix(units.size());
  }
  std::string title(name);
  std::ranges::replace(title, '_', ' ');
  if (!title.empty()) title[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(title[0])));
  return title;
}

}  // namespace windkeel
