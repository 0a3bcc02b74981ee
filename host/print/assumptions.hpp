// What the options assume, in sentences that name no flag.
#pragma once

#include "options/options.hpp"

namespace windkeel {

/// The costs, the life and the discounting of a sizing.
std::vector<std::string> finance_in_words(const Options& options, const std::string& currency);

/// The battery and its connection. What the options sweep is left out.
std::vector<std::string> battery_in_words(const Options& options, const std::string& currency);

}  // namespace windkeel
