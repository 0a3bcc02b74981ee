// The distribution of what a battery will save in a year to come, behind its P50 and P90.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace windkeel::sizing {

/// What was scored, as the days of a history or as independent paths.
struct Periods {
  std::vector<double> years;  ///< the time scored in each
  bool are_days = true;
  double years_scored = 0;  ///< behind the mean saving; more than these periods have, if some were not kept
};

/// Equally likely differences between a future year's saving and the mean that was scored, in rising order,
/// for each list of savings by period. They cover how years vary, and the error in that mean. The seasons
/// come round every year, so the differences between them are no part of the spread. The lists are empty if
/// there are too few periods to resample.
std::vector<std::vector<double>> yearly_deviations(std::span<const std::vector<double>> savings,
                                                   const Periods& periods, std::uint64_t seed);

}  // namespace windkeel::sizing
