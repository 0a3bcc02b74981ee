// The answer of `run`, for people and for programs.
#pragma once

#include "jobs/scores.hpp"

namespace windkeel {

std::string scores_table(const Scores& scores);
std::string scores_json(const Scores& scores);

/// The gap closed in percent. It is empty for NaN, and for `none` unless the scale starts there, since having
/// no battery is the baseline of the saving and not a policy to rank.
std::string gap_closed_text(std::string_view policy, double share);

}  // namespace windkeel
