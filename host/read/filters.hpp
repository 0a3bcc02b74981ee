// The option --where, which keeps only the rows that have a given value in a column.
#pragma once

#include <set>

#include "read/clock.hpp"
#include "read/table.hpp"

namespace windkeel::reading {

/// The columns and values of `where` options. One option may hold several, as in "A=1;B=2".
std::vector<std::pair<std::string, std::string>> parse_where(const std::vector<std::string>& where);

/// The folded values that a filter's "A|B" accepts. The first is the whole, since a value may hold a bar.
std::vector<std::string> alternatives(std::string_view value);

struct Filter {
  std::size_t column;
  std::string value;
  std::vector<std::string> accepted;
  std::set<std::string_view> matched = {};
  std::set<std::string_view> others = {};  ///< a few of the values that did not match, for the message

  bool passes(const Cells& cells);

  /// Warns of each alternative in "A|B" that no row had, since a mistyped one would lose its rows unnoticed.
  void warn_of_unmatched(const Table& table, Remarks& remarks) const;
};

/// The source's filters, without those that have already chosen a place on an axis of a netCDF file.
std::vector<Filter> make_filters(const Table& table, const Source& source);

/// Says why no row of the table was read.
[[noreturn]] void refuse_no_rows(const Table& table, const std::vector<Filter>& filters);

}  // namespace windkeel::reading
