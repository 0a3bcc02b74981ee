// The answer of `size` for people to read.
#pragma once

#include "runs/sizing.hpp"

namespace windkeel {

/// The answer in a few sentences, one to a line.
std::string verdict_of(const SizingReport& found);

/// A sentence that says why a size has no internal rate of return, or what makes its rate doubtful. It is
/// empty if the cash flows have exactly one rate.
std::string rate_of_return_note(const sizing::Candidate& size);

/// The assumptions, every size as a table, the leading size year by year, and the verdict.
std::string sizing_text(const SizingReport& found, const Options& options);

}  // namespace windkeel
