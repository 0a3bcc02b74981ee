// What the model files of all problems share.
#pragma once

#include "core/arrays.hpp"
#include "options/options.hpp"
#include "store/dataset.hpp"

namespace windkeel {

/// An array with a dimension of its own.
void add_array(Dataset& dataset, const std::string& name, std::vector<double> values, const char* units);

/// The arrays whose names start with a prefix, without it.
Arrays arrays_of(const Dataset& model, std::string_view prefix = "");

template <class Value>
Value model_attribute(const Dataset& dataset, const std::string& name, const std::filesystem::path& file) {
  const auto found = dataset.attributes.find(name);
  if (found == dataset.attributes.end() || !std::holds_alternative<Value>(found->second)) {
    refuse("{} is not a model: it has no {}. Make one with `windkeel fit`", file.string(), name);
  }
  return std::get<Value>(found->second);
}

}  // namespace windkeel
