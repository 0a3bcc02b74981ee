// Tables and numbers for people to read.
#pragma once

#include <string>
#include <vector>

namespace windkeel {

/// A number with commas, such as 1,234,567.89. It is empty for NaN.
std::string grouped(double number, int decimals);

/// An energy in MWh (with `unit` "Wh") or a power in MW ("W"), with the prefix that suits it: 5 kWh, 20 MW.
std::string with_unit(double mega, std::string_view unit);

/// An amount of money, and the label of its currency if there is one: 1,234 EUR.
std::string with_currency(const std::string& amount, const std::string& currency);

/// "90 days" or "36 hours", or "2,000 steps" if neither is near a whole number.
std::string span_in_words(double steps, double step_seconds);

/// An indented term and its meaning, which is wrapped in a column that starts at `indent`.
std::string wrapped_entry(std::string_view term, std::string_view meaning, std::size_t indent);

/// The first row is the header. The first column is set left and the others right, and a column with
/// nothing under its header is left out.
std::string text_table(const std::vector<std::vector<std::string>>& rows);

}  // namespace windkeel
