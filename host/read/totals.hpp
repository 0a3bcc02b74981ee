// A meter's running totals, which only rise, apart from resets and readings that drop out.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace windkeel::reading {

/// How the numbers of a column move from each to the next.
struct Movement {
  std::size_t rises = 0, falls = 0;
  std::size_t collapses = 0;  ///< the falls to less than half
  bool even = true;           ///< all rises are the same, as in a ramp

  /// A power falls about as often as it rises, and mostly by little.
  bool fits_totals() const {
    return (falls - collapses) * 10 <= rises && (collapses <= 1 || collapses * 3 <= rises);
  }
};

Movement movement_of(const std::vector<double>& values);

/// The amount per `step` seconds from each reading until the next, or NaN where that is not known. Resets and
/// readings that were left out are added to `notes`.
std::vector<double> amounts_per_step(const std::vector<std::int64_t>& times,
                                     const std::vector<double>& totals, std::int64_t step,
                                     std::vector<std::string>& notes);

}  // namespace windkeel::reading
