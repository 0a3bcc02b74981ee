// Which column is which.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "read/series.hpp"
#include "read/table.hpp"

namespace windkeel::reading {

/// Every column that a name or "#3" could mean: those that match exactly, or else ever more loosely.
std::vector<std::size_t> matching_columns(const Table& table, std::string_view name);

/// The one column that `name`, given to the option `flag`, means. Throws InputError.
std::size_t find_column(const Table& table, std::string_view name, std::string_view flag);

/// The columns that "A + B" means, or the one that has all of that as its name. Throws InputError.
std::vector<std::size_t> find_columns(const Table& table, std::string_view names, std::string_view flag);

/// The name, or "#3".
std::string column_name(const Table& table, std::size_t column);

/// For messages: the name in quotes, or "#3".
std::string column_label(const Table& table, std::size_t column);
std::string column_labels(const Table& table, const std::vector<std::size_t>& columns);

/// The columns that hold the time: those that `option` names, or those detected if it is empty.
std::vector<std::size_t> time_columns(const Table& table, const std::string& option);

bool names_month(const Table& table, std::size_t column);
bool names_day(const Table& table, std::size_t column);

/// Whether a column's cells have a day and a month, and no year.
bool lacks_year(const Table& table, std::size_t column);

/// The columns other than `time` whose first rows hold numbers, or nothing yet.
std::vector<std::size_t> number_columns(const Table& table, const std::vector<std::size_t>& time);

/// Those of `columns` whose names suggest a series, such as "actual". No name suggests two series of one
/// problem. `exact_name_only` is as in Wanted.
std::vector<std::size_t> columns_named_like(const Table& table, const std::vector<std::size_t>& columns,
                                            std::string_view series, bool exact_name_only = false);

/// Whether these are one column of wind and one of solar power, which add up to a site's generation.
bool are_wind_and_solar(const Table& table, const std::vector<std::size_t>& columns);

/// Whether a column that no name suggests could still be this series.
bool could_be(const Table& table, std::size_t column, std::string_view series);

/// Whether `price` may be guessed from the words in a column's name, beside these series. Beside another
/// price, a leftover column is more likely that of another market, zone or currency. The exception is a site
/// with demand, whose `price` is that of imports and so needs a price_sell beside it.
bool may_guess_price(const std::vector<std::string>& others);

bool names_price(const Table& table, std::size_t column);
bool names_forecast(const Table& table, std::size_t column);

inline bool is_price(std::string_view series) { return series.starts_with("price"); }
inline bool is_share(std::string_view series) { return series == "soc_min" || series == "soc_max"; }
inline bool is_limit(std::string_view series) {
  return is_share(series) || series == "max_charge" || series == "max_discharge";
}

}  // namespace windkeel::reading
