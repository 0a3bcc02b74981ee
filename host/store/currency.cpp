#include "store/currency.hpp"

#include "store/slicing.hpp"

namespace windkeel {
namespace {

void replace_in_units(Dataset& dataset, const std::string& from, const std::string& to) {
  for (Variable& variable : dataset.variables) {
    const std::string units = slicing::text_of(variable.attributes, "units");
    if (units == from || units.starts_with(from + "/"))
      variable.attributes["units"] = to + units.substr(from.size());
  }
}

}  // namespace

void label_currency(Dataset& dataset, const std::string& label) {
  if (label.empty()) return;
  dataset.attributes["currency"] = label;
  replace_in_units(dataset, "currency", label);
}

void unlabel_currency(Dataset& dataset) {
  if (const std::string label = slicing::text_of(dataset.attributes, "currency"); !label.empty())
    replace_in_units(dataset, label, "currency");
}

}  // namespace windkeel
