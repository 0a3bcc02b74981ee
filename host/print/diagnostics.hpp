#pragma once

#include "jobs/scores.hpp"

namespace windkeel {

/// Whether a topic of Scores::figures is shown by `diagnostics_table`.
bool is_diagnostics_topic(const std::string& topic);

/// The figures "history" and "scenarios" side by side, with a blank line before; empty if either is absent.
std::string diagnostics_table(const Scores& scores);

}  // namespace windkeel
