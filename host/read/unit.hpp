// Units of power, energy and price, as headers and options spell them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace windkeel::reading {

struct Unit {
  enum Kind { power, energy, price };
  Kind kind = power;
  double scale = 1;      ///< to MW, to MWh, or to whole currency per MWh
  std::string name;      ///< "kW", "MWh", "EUR/MWh"
  std::string currency;  ///< of a price, where it is named
};

/// The unit named anywhere in a text such as "Wind Onshore [MWh]", "power_kw" or "ct per kWh".
std::optional<Unit> find_unit(std::string_view text);

/// Whether a text speaks of hundredths of a currency, as in "Price (pence)".
bool names_cents(std::string_view text);

/// What a text gives as its unit, if that is one that cannot be converted: "kVA", "MJ" or "mills/kWh".
std::string unknown_unit(std::string_view text);

/// The currency named anywhere in a text, or nothing.
std::string find_currency(std::string_view text);

/// Whether a text is a unit or a currency and nothing else, as in a row of units or beside a number.
bool is_unit(std::string_view text);

/// The value of a `unit` option. Throws InputError.
Unit parse_unit(std::string_view text);

/// The part of a whole file's `unit` option, such as "kW,/kWh", that is meant for its prices or for its
/// powers.
std::string unit_for(std::string_view option, bool price);

/// A column's name without its unit and without anything in brackets.
std::string without_unit(std::string_view name);

}  // namespace windkeel::reading
