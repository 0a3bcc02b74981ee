// Capacities that suit the scale of a site's data, around which a search for the best size can start.
#pragma once

#include "data/history.hpp"

namespace windkeel::sizing {

/// An hour of the mean difference between a site's net generation and its commitment, over the scored rows,
/// in MWh.
double typical_mismatch(const History& history);

/// An hour of the greatest value that a column of energies has in the scored rows, or 0 if there is no such
/// column.
double peak_hour(const History& history, std::string_view column);

}  // namespace windkeel::sizing
