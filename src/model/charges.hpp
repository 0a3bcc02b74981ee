// What a site's bill has beside the price of energy.
#pragma once

#include "data/clock.hpp"

namespace windkeel {

struct Charges {
  double demand = 0;  ///< for each MW of a local calendar month's highest import
  /// The seconds that an import is averaged over for the demand charge. Intervals are counted from local
  /// midnight.
  std::int64_t demand_interval = 0;
  double standing = 0;  ///< a day

  bool any() const { return demand > 0 || standing > 0; }
};

/// What the meter has recorded toward the charges.
struct DemandMeter {
  int month = 0;
  double peak = 0;       ///< MW, which is paid for as it rises
  double imported = 0;   ///< MWh, so far in the present interval
  std::int64_t day = 0;  ///< the last local day that paid the standing charge, counted from 1970
};

}  // namespace windkeel
