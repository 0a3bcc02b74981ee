#include "problems/site_charges.hpp"

#include <cmath>

#include "jobs/model.hpp"
#include "jobs/sources.hpp"
#include "problems/site_instance.hpp"
#include "read/time.hpp"

namespace windkeel {

Charges charges_of(const Options& options, const Site& site, const Markets& markets, std::int64_t step) {
  const Charges charges{
      options.number_if_given("demand_charge").value_or(0),
      options.given("demand_interval") ? std::llround(options.number("demand_interval")) : step,
      options.number_if_given("standing_charge").value_or(0)};
  if (charges.demand <= 0) return charges;
  require_daily_steps(options, step);
  if (charges.demand_interval < step || charges.demand_interval % step != 0 ||
      kDay % charges.demand_interval != 0) {
    options.reject("demand_interval",
                   fmt::format("needs to divide the day, and to be a whole number of the data's steps of {}",
                               format_duration(step)));
  }
  if (markets.trades())
    options.reject("demand_charge",
                   "cannot be combined with the day-ahead or reserve markets, or with a cleared price");
  if (has_bands(site)) options.reject("demand_charge", "cannot be combined with a tolerance band");
  return charges;
}

std::vector<std::string> charge_notes(const Charges& charges) {
  std::vector<std::string> notes;
  if (charges.demand > 0) {
    notes.push_back(
        fmt::format("Each calendar month pays {:g} for each kW of its highest mean import over {}. A part of "
                    "a month pays in full.",
                    charges.demand / 1000, format_duration(charges.demand_interval)));
  }
  if (charges.standing > 0)
    notes.push_back(
        fmt::format("Each day has a standing charge of {:g}, with or without a battery.", charges.standing));
  return notes;
}

void save_meter(const DemandMeter& meter, Dataset& model) {
  add_array(model, "meter_month", {static_cast<double>(meter.month)}, "1");
  add_array(model, "meter_day", {static_cast<double>(meter.day)}, "1");
  add_array(model, "meter_peak", {meter.peak}, "MW");
  add_array(model, "meter_imported", {meter.imported}, "MWh");
}

DemandMeter load_meter(const Dataset& model) {
  const Arrays arrays = arrays_of(model, "meter_");
  return {static_cast<int>(saved_number(arrays, "month", 0, 1e6)), saved_number(arrays, "peak", 0, 1e100),
          saved_number(arrays, "imported", 0, 1e100),
          static_cast<std::int64_t>(saved_number(arrays, "day", -1e6, 1e7))};
}

}  // namespace windkeel
