// Wraps any policy of a site, so that it trades in the markets. The plans at each gate and the bid curves are
// made here, in the same way for all policies. The policy itself only moves the battery in real time.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

std::unique_ptr<Policy> fit_trader(const PolicySpec& spec, const Setup& setup, const Frame& training);
std::unique_ptr<Policy> load_trader(const PolicySpec& spec, const Setup& setup, const Arrays& arrays);

}  // namespace windkeel
