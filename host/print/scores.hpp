// The answer of `run`, for people and for programs.
#pragma once

#include "jobs/scores.hpp"

namespace windkeel {

std::string scores_table(const Scores& scores);
std::string scores_json(const Scores& scores);

}  // namespace windkeel
