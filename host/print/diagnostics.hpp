#pragma once

#include "jobs/scores.hpp"

namespace windkeel {

/// Whether a topic of Scores::metrics is shown by `diagnostics_table`.
bool is_diagnostics_topic(const std::string& topic);

/// The metrics of "history" and "scenarios" side by side, after a blank line. It is empty if either is
/// absent.
std::string diagnostics_table(const Scores& scores);

}  // namespace windkeel
