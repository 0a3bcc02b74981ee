// The values that options take. Each parser gives a number in the program's own units (MWh, MW, seconds,
// per MWh), or throws an InputError that says what would be right.
#pragma once

#include <limits>
#include <string_view>

namespace windkeel {

struct Amount {
  double value = 0;
  /// Where an option takes two forms, such as steps or a duration: whether it was the one with a unit.
  bool has_unit = false;
};

using Parser = Amount (*)(std::string_view text);

Amount parse_real(std::string_view text);
Amount parse_non_negative(std::string_view text);
Amount parse_whole(std::string_view text);  ///< 0 to 2^53
Amount parse_count(std::string_view text);  ///< 1 to 2^31 - 1
Amount parse_switch(std::string_view text);
Amount parse_share(std::string_view text);  ///< 0.25 or 25%
Amount parse_efficiency(std::string_view text);
Amount parse_energy(std::string_view text);
Amount parse_power(std::string_view text);
Amount parse_energy_or_share(std::string_view text);
Amount parse_price(std::string_view text);         ///< 30 or 30/MWh, 0.03/kWh
Amount parse_energy_price(std::string_view text);  ///< 300/kWh: not negative, and with its unit
Amount parse_power_price(std::string_view text);   ///< 100/kW
Amount parse_duration(std::string_view text);      ///< 90d, 3h, 10min; 0 needs no unit
Amount parse_steps_or_duration(std::string_view text);
Amount parse_discount(std::string_view text);  ///< a factor in [0, 1], or a duration

/// A loss such as 1%/h or 3%/30d, as the rate r a second with which a share exp(-r t) is left.
Amount parse_decay(std::string_view text);

/// A yearly change such as -3%/y or 2%, as a share above -1.
Amount parse_yearly_change(std::string_view text);

/// A count in a period such as 365/y or 2/d, as the count in a year.
Amount parse_frequency(std::string_view text);

/// Short text with no control characters, which is safe to print. It has no value.
Amount parse_label(std::string_view text);

/// Whether the text is the name of a column, as opposed to an amount or a mistyped one.
bool is_column_name(std::string_view text);

/// The parser of an option that may also name a column, which gives NaN.
template <Parser Parse>
Amount or_column(std::string_view text) {
  return is_column_name(text) ? Amount{std::numeric_limits<double>::quiet_NaN()} : Parse(text);
}

/// Whether the text starts as a number and goes on as a price would, so that it is no column's name.
bool is_price(std::string_view text);

/// Whether a price has no unit, and is so low for a MWh that it was most likely meant for a kWh.
bool looks_per_kwh(std::string_view price);

}  // namespace windkeel
