// When each series becomes known: the rules of --known, --known-ahead and --price-delay.
#pragma once

#include "jobs/recipes.hpp"

namespace windkeel {

/// Sets the availability of each of a site's columns. `usual` gives that of a series with no rule. A column
/// is known when the last of its series is, and the two billed prices count as equally late. Refuses a rule
/// that cannot be read, or that names a series which the recipes do not use.
void apply_known_rules(Recipes& recipes, const Options& options, std::int64_t step,
                       const std::function<Availability(const std::string& series)>& usual);

/// The rules of a frame's columns, in one line.
std::string known_rules_line(const Frame& frame);

/// Seconds after midnight, if the text is a time such as 13:00.
std::optional<std::int64_t> time_of_day(const std::string& text);

/// Writes seconds after midnight as a time such as 13:00.
std::string clock_time(std::int64_t seconds);

/// The time of --gate, in seconds after midnight.
std::int64_t gate_of(const Options& options);

}  // namespace windkeel
