// Signs that numbers which can be read are still not what the user thinks.
#pragma once

#include <string>
#include <vector>

#include "read/readings.hpp"

namespace windkeel::reading {

/// Turns a logger's -9999, 9999 or 65535 into gaps where the other values are far from it, unless the column
/// is a price, which can really be that far out.
void clear_fill_values(Column& column, bool price, const std::string& label,
                       std::vector<std::string>& warnings);

/// Whether a column that was not read as running totals is likely to hold them, by its name or by how it
/// moves. `unit` is the one that the user or the file gives.
bool seems_cumulative(const Table& table, const Readings& readings, const Column& column,
                      const std::optional<Unit>& unit);

/// Whether a column has numbers at one regular distance of several rows, and nothing between them.
bool is_coarser_than_rows(const Column& column);

/// Whether a power is negative nearly throughout, as where a meter counts generation as negative demand.
bool seems_negated(const Column& column);

/// Whether to doubt a long stay at the greatest value, which a farm at rated power has too.
enum class Plateau { normal, suspect };

/// Warns of stuck values and unlikely sizes. `label` starts each warning.
void check_values(const Readings& readings, const Column& column, const Unit& unit, Plateau plateau,
                  const std::string& label, std::vector<std::string>& warnings);

/// Warns if one of two powers, such as actual and committed, looks like kW and the other like MW.
void check_same_scale(const std::vector<double>& a, const std::vector<double>& b, const std::string& a_label,
                      const std::string& b_label, std::vector<std::string>& warnings);

}  // namespace windkeel::reading
