// Words for error messages.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace windkeel {

/// How many letters must be added, dropped, changed or swapped with a neighbour to turn `a` into `b`. Case is
/// ignored.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// " (did you mean 'x'?)" for the nearest of `known`, or nothing if none is near.
std::string did_you_mean(std::string_view word, std::span<const std::string_view> known);

/// Joins the words, as in "a, b, c".
std::string listed(std::span<const std::string_view> words);

}  // namespace windkeel
