#pragma once

#include <string_view>

namespace windkeel {

/// An overload or a shortfall below this many MWh is a solver's rounding, and is not worth a line.
inline constexpr double kNegligibleEnergy = 1e-6;

/// The units of a metric, which follow from its name.
inline const char* metric_units(std::string_view name) {
  if (name.ends_with("_mwh")) return "MWh";
  if (name.ends_with("_mw")) return "MW";
  if (name.ends_with("_hours")) return "h";
  if (name.ends_with("_share") || name.ends_with("_cycles") || name.find("correlation") != name.npos)
    return "1";
  return name.find("_price_") != name.npos ? "currency/MWh" : "currency";
}

}  // namespace windkeel
