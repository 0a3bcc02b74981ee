// Wraps any policy of a site, so that it also lowers a demand charge. The policy says what stored energy is
// worth for the price of energy. This adds what each move does to the month's expected peak, and makes the
// move that is best for both.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

inline bool shaves_peaks(const PolicySpec& spec, const Setup& setup) {
  return setup.charges.demand > 0 && !spec.is_base && !spec.ignores_peaks &&
         setup.site.battery.store.capacity > 0;
}

std::unique_ptr<Policy> fit_peak_shaver(const PolicySpec& spec, const Setup& setup, const Frame& training);
std::unique_ptr<Policy> load_peak_shaver(const PolicySpec& spec, const Setup& setup, const Arrays& arrays);

}  // namespace windkeel
