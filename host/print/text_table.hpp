// Tables and numbers for people to read.
#pragma once

#include <string>
#include <vector>

namespace windkeel {

/// 1,234,567.89; empty for NaN.
std::string grouped(double number, int decimals);

/// In the unit that suits it: 5 kWh or 20 MWh from MWh and "Wh", and likewise for "W".
std::string with_unit(double mega, std::string_view unit);

/// An amount of money, and the label of its currency if there is one: 1,234 EUR.
std::string with_currency(const std::string& amount, const std::string& currency);

/// The first row is the header. The first column is set left and the others right, and a column with
/// nothing under its header is left out.
std::string text_table(const std::vector<std::vector<std::string>>& rows);

}  // namespace windkeel
