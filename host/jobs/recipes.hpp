// How each column of a problem's frame is made from the user's series. A data file, a scenario file and a
// line of live control all go through the same recipes.
#pragma once

#include <functional>

#include "data/frame.hpp"
#include "options/options.hpp"

namespace windkeel {

/// One of the user's series, in MW or per MWh.
struct Term {
  std::string source;
  double factor = 1;
  /// An option's value in place of the series. Only a line of live control overrides it.
  std::optional<double> constant = {};
  std::optional<double> fallback = {};    ///< the value wherever the series is absent
  std::vector<std::string> aliases = {};  ///< where it is absent, the sum of those of these that are there
};

struct Recipe {
  Column column;            ///< with no values
  std::vector<Term> terms;  ///< summed
  bool direct = true;       ///< whether a line may give the column itself in place of the terms
  /// If above 0, the column repeats the frame's first column this many steps later, wherever its own series
  /// is absent.
  std::size_t lag = 0;
  /// In place of terms: a function of the rest of the row. It may throw an InputError.
  std::function<double(std::span<const double> row)> derive = {};
  /// In place of its one constant term: a function of the local time at which a step starts.
  std::function<double(std::int64_t local_time)> by_clock = {};
};

using Recipes = std::vector<Recipe>;

/// A billed column that is the user's series of the same name, or a constant if it is a price whose option
/// gives one.
Recipe series_recipe(const Options& options, const std::string& name, std::string meaning);

/// The constant that an option gives in place of a column, if it does.
std::optional<double> constant_price(const Options& options, const std::string& name);

/// The series that stand for a term, among those that `has` says are there.
std::vector<std::string> sources_of(const Term& term, const std::function<bool(const std::string&)>& has);

/// Fills in the derived columns of one row.
void derive_row(const Recipes& recipes, std::span<double> row);

/// A frame of `rows` rows. A series that is absent gives gaps. `where(row)` names a row in an error. With
/// `period`, the rows are paths of that many steps, and a lagged column does not reach from one to the next.
Frame compose(const Recipes& recipes, const Clock& clock, std::size_t rows,
              const std::map<std::string, std::vector<double>>& series,
              const std::function<std::string(std::size_t row)>& where = {}, std::size_t period = 0);

}  // namespace windkeel
