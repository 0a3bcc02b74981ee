// A site's demand and standing charges: their options, their notes, and their part of a model.
#pragma once

#include "problems/problem.hpp"

namespace windkeel {

/// Refuses charges that do not suit the site or its steps.
Charges charges_of(const Options& options, const Site& site, const Markets& markets, std::int64_t step);

/// The assumptions of the charges, as sentences.
std::vector<std::string> charge_notes(const Charges& charges);

void save_meter(const DemandMeter& meter, Dataset& model);
DemandMeter load_meter(const Dataset& model);

}  // namespace windkeel
