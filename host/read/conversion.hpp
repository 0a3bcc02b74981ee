// From a column's numbers as they are written to MW, prices per MWh or shares.
#pragma once

#include <string>

#include "read/readings.hpp"
#include "read/series.hpp"

namespace windkeel::reading {

/// What a column was converted from.
struct Conversion {
  std::string unit;      ///< in words
  std::string currency;  ///< of a price, where it is named
};

/// Converts the values of one of the columns of `rows` to what the series needs. `label` starts the notes and
/// warnings that `joined` gets. Throws InputError.
Conversion convert_column(const Table& table, const Readings& rows, Column& column, const Wanted& want,
                          const std::string& label, Joined& joined);

}  // namespace windkeel::reading
