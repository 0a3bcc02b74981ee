// The label of a dataset's money. Arrays are made with the word "currency" in their units, as in
// "currency/MWh", and a label takes its place in the finished dataset.
#pragma once

#include "store/dataset.hpp"

namespace windkeel {

/// Puts the label into the units and into the attribute `currency`. An empty label changes nothing.
void label_currency(Dataset& dataset, const std::string& label);

/// Puts the word "currency" back into the units. The attribute stays.
void unlabel_currency(Dataset& dataset);

}  // namespace windkeel
