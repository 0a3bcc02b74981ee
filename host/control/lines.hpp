// The series in one line of live control.
#pragma once

#include "jobs/recipes.hpp"
#include "print/json.hpp"
#include "step/lanes.hpp"

namespace windkeel {

inline constexpr std::size_t kLongestLine = 1 << 20;  ///< bytes

/// The JSON object of a line. Refuses one that is too long, or too deeply nested, or has too many keys,
/// before any is parsed.
Json parse_line(const std::string& text);

/// A line in the engine's units, with an entry for each recipe.
struct Line {
  std::vector<double> values;  ///< those that have just come in; a late series gives an earlier step's
  std::vector<std::vector<double>> ahead;
  std::vector<std::vector<double>> published;  ///< the part of `ahead` that later lines need not repeat
  double soc = kMissing;                       ///< MWh, if it was measured
  std::vector<double> device_soc;              ///< in its place, for each of several devices
  double max_charge = kInfinity;               ///< MWh in the step
  double max_discharge = kInfinity;
  double peak = kMissing;  ///< MW: the month's highest import so far, if it was measured
};

/// What earlier lines have said that bears on the next one.
struct LineHistory {
  std::vector<double> recent;  ///< the first column's last values, oldest first, if a column repeats them
  std::vector<std::vector<double>> published;  ///< for each recipe, its values from the next line's step on
};

/// Refuses a line that lacks a series which the bill needs and which was not published before. Unknown keys
/// are ignored, unless they look like a misspelling of a known one. A site's line may also have the battery's
/// limits in that step, and the month's peak.
Line read_line(const Json& json, const Recipes& recipes, const LineHistory& past, std::int64_t step,
               bool is_site);

/// What is known of a step for which no line came.
Line missing_line(const Recipes& recipes, const LineHistory& past, std::int64_t step);

}  // namespace windkeel
