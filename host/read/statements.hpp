// What a file says about its columns in other places than their names: its title, comments and columns of
// units.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "read/table.hpp"
#include "read/unit.hpp"

namespace windkeel::reading {

struct StatedZone {
  std::string name;  ///< as Zone takes it; empty if the file names none
  /// True for UTC or a place's zone. An offset or an abbreviation may stand for a clock that changes.
  bool exact = false;
};

/// The names and units of the `time` columns, as one text.
std::string time_heading(const Table& table, const std::vector<std::size_t>& time);

/// The zone of the `time` columns, from their names, a column of zones or the title.
StatedZone stated_zone(const Table& table, const std::vector<std::size_t>& time);

/// Whether the title says that times mark the ends of steps.
bool title_states_ends(const Table& table);

/// The units that the title gives for this column, or else those that it gives for no column in particular.
std::vector<Unit> title_units(const Table& table, std::size_t column);

/// The column that gives the unit of this one in each row.
std::optional<std::size_t> unit_column_of(const Table& table, std::size_t column);

}  // namespace windkeel::reading
