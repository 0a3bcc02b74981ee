#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "core/error.hpp"

namespace windkeel {

/// What a fitted policy has learned, as a model file holds it. Names are plain identifiers.
using Arrays = std::map<std::string, std::vector<double>>;

/// Adds the arrays of one part of a policy, with a prefix on their names.
inline void add_arrays(Arrays& arrays, const std::string& prefix, Arrays part) {
  for (auto& [name, values] : part) arrays[prefix + name] = std::move(values);
}

/// The arrays that `add_arrays` added with this prefix, under their own names again.
inline Arrays arrays_under(const Arrays& arrays, const std::string& prefix) {
  Arrays part;
  for (const auto& [name, values] : arrays) {
    if (name.starts_with(prefix)) part[name.substr(prefix.size())] = values;
  }
  return part;
}

/// A saved array, of the given size unless that is negative. Model files come from users, so check sizes.
inline const std::vector<double>& saved(const Arrays& arrays, const std::string& name,
                                        std::ptrdiff_t size = -1) {
  const auto found = arrays.find(name);
  if (found == arrays.end() || (size >= 0 && std::ssize(found->second) != size)) {
    refuse("the model's array '{}' is missing or has the wrong size; fit the model again", name);
  }
  return found->second;
}

/// A saved array that may hold no gap and no infinity.
inline const std::vector<double>& saved_finite(const Arrays& arrays, const std::string& name,
                                               std::ptrdiff_t size = -1) {
  const std::vector<double>& values = saved(arrays, name, size);
  if (!std::ranges::all_of(values, [](double x) { return std::isfinite(x); }))
    refuse("the model's array '{}' is damaged; fit the model again", name);
  return values;
}

/// A saved number, which must lie in [low, high].
inline double saved_number(const Arrays& arrays, const std::string& name, double low, double high) {
  const double number = saved(arrays, name, 1)[0];
  if (!(number >= low && number <= high))
    refuse("the model's '{}' is {}, which is out of range; fit the model again", name, number);
  return number;
}

}  // namespace windkeel
