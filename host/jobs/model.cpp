#include "jobs/model.hpp"

namespace windkeel {

void add_array(Dataset& dataset, const std::string& name, std::vector<double> values, const char* units) {
  dataset.variables.push_back(counting(name + "_index", values.size()));
  dataset.variables.push_back({name, {name + "_index"}, std::move(values), {{"units", units}}});
}

Arrays arrays_of(const Dataset& model, std::string_view prefix) {
  Arrays arrays;
  for (const Variable& variable : model.variables) {
    const auto* values = std::get_if<std::vector<double>>(&variable.values);
    if (values != nullptr && variable.name.starts_with(prefix))
      arrays[variable.name.substr(prefix.size())] = *values;
  }
  return arrays;
}

}  // namespace windkeel
