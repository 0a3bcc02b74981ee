// Where a table of columns keeps each of a site's series.
#pragma once

#include "step/site.hpp"

namespace windkeel {

inline constexpr int kNoColumn = -1;

/// Any but the buy price may be kNoColumn.
struct SiteColumns {
  int generation = kNoColumn;
  int demand = kNoColumn;
  int committed = kNoColumn;
  int buy = kNoColumn;
  int sell = kNoColumn;
  int surplus = kNoColumn;  ///< minus the sell price, which the commitment problem has in its place
  int limits[kStepLimits] = {};
  bool has_limits = false;  ///< whether the battery's limits in a step depend on more than the net generation

  /// `value(column)` gives a column's number. A gap in a limit means that there is no limit.
  template <class Value>
  WINDKEEL_STEP Step<double> step(const Value& value) const {
    const auto or_else = [&](int column, double absent) {
      return column == kNoColumn ? absent : value(column);
    };
    Step<double> made{or_else(generation, 0) - or_else(demand, 0), or_else(committed, 0), value(buy),
                      surplus != kNoColumn ? value(surplus) : 0 - or_else(sell, 0)};
    if (!has_limits) return made;
    const Step<double> unlimited{};
    set_limits(made, [&](int which) {
      const double limit = or_else(limits[which], kMissing);
      return is_number(limit) ? limit : limit_of(unlimited, which);
    });
    return made;
  }
};

}  // namespace windkeel
