// How paths compare with a history.
#pragma once

#include <string>

#include "problems/commitment.hpp"
#include "step/paths.hpp"

namespace windkeel {

/// One number that describes a series. It is NaN where it has no meaning, as for a constant's correlation.
struct SeriesStatistic {
  std::string series;     ///< error, actual, price_shortage or price_surplus
  std::string statistic;  ///< such as p99
  bool has_unit;          ///< MW, or per MWh; a correlation has none
  double value;
};

/// Spread, tails, autocorrelation and cross-correlation, on complete steps. With `period`, the rows are paths
/// of that many steps, end to end.
std::vector<SeriesStatistic> scenario_diagnostics(const History& history, std::size_t period = 0);

/// The same, in the same order, for the first of `count` paths: as many as make some 100,000 steps.
std::vector<SeriesStatistic> scenario_diagnostics(const Paths& paths, std::int64_t count, std::int64_t step);

}  // namespace windkeel
