// Columns that policies may learn from and that no bill needs: --signal and --forecast-of.
#pragma once

#include "core/monitor.hpp"
#include "jobs/recipes.hpp"
#include "jobs/sources.hpp"

namespace windkeel {

/// The inputs to read for those columns. Refuses a forecast that is not written as SERIES=COL.
std::vector<Input> information_inputs(const Options& options);

/// Adds a column for each signal and forecast. Refuses a forecast of a series that `recipes` do not have.
void add_information(Recipes& recipes, const Options& options);

/// Marks the columns whose [series] table has `issued`. Refuses that for a column that the bill needs.
void mark_revised(Recipes& recipes, const Options& options);

/// When such a column is known if no rule says: a signal one step late, and a forecast from the day-ahead
/// gate.
std::optional<Availability> usual_availability(const Column& column, std::int64_t gate = 0);

/// Warns of each signal or forecast that follows a billed series so closely, before that series is known,
/// that it was most likely made from it.
void warn_of_leaks(const Frame& frame, const Monitor& monitor);

}  // namespace windkeel
