// Which problems take which options.
#pragma once

#include "options/options.hpp"

namespace windkeel {

/// The problems that an option is for, if `problem` is not one of them. Otherwise none.
std::vector<std::string> other_problems_of(std::string_view key, std::string_view problem);

}  // namespace windkeel
