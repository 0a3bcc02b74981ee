// A time-of-use tariff: prices by month, day of the week and time of day.
#pragma once

#include "core/monitor.hpp"
#include "jobs/recipes.hpp"

namespace windkeel {

/// The options with a constant in place of each price that --tariff gives, so that no column is read for it.
/// Refuses a price that another option gives too.
Options with_tariff_prices(Options options);

/// Makes those prices follow the tariff. Refuses a tariff that has no price for some time, or two.
void apply_tariff(Recipes& recipes, const Options& options, std::int64_t step);

/// Warns of a price in the tariff that was most likely meant for a kWh.
void warn_of_tariff_unit(const Options& options, const Monitor& monitor);

}  // namespace windkeel
