#include "store/slicing.hpp"

#include <algorithm>
#include <cmath>

namespace windkeel::slicing {
namespace {

/// How far apart two neighbours along `dimension` lie in a row-major array; 0 if it lacks that dimension.
std::size_t stride_of(const Dataset& dataset, const std::vector<std::string>& dimensions,
                      const std::string& dimension) {
  std::size_t stride = 1;
  for (auto name = dimensions.rbegin(); name != dimensions.rend(); ++name) {
    if (*name == dimension) return stride;
    stride *= length_of(dataset, *name);
  }
  return 0;
}

}  // namespace

std::string text_of(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  const auto* text = found == attributes.end() ? nullptr : std::get_if<std::string>(&found->second);
  return text == nullptr ? "" : *text;
}

double number_of(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  if (found == attributes.end()) return NAN;
  if (const auto* whole = std::get_if<std::int64_t>(&found->second)) return static_cast<double>(*whole);
  const auto* real = std::get_if<double>(&found->second);
  return real == nullptr ? NAN : *real;
}

std::vector<double> numbers_of(const Variable& variable) {
  if (const auto* wholes = std::get_if<std::vector<std::int64_t>>(&variable.values))
    return {wholes->begin(), wholes->end()};
  const auto* reals = std::get_if<std::vector<double>>(&variable.values);
  return reals == nullptr ? std::vector<double>() : *reals;
}

bool is_coordinate(const Variable& variable) { return variable.dimensions == std::vector{variable.name}; }

bool is_over(const Variable& variable, const std::string& dimension) {
  return std::ranges::count(variable.dimensions, dimension) > 0;
}

const Variable* array_over(const Dataset& dataset, const std::string& name,
                           const std::vector<std::string>& dimensions) {
  const Variable* found = find_variable(dataset, name);
  if (found == nullptr || size_of(*found) == 0 ||
      std::holds_alternative<std::vector<std::string>>(found->values))
    return nullptr;
  const auto has = [&](const std::string& dimension) { return is_over(*found, dimension); };
  return std::ranges::all_of(dimensions, has) ? found : nullptr;
}

std::size_t length_of(const Dataset& dataset, const std::string& dimension) {
  const Variable* coordinate = find_variable(dataset, dimension);
  return coordinate == nullptr ? 0 : size_of(*coordinate);
}

std::vector<double> summed(const Dataset& dataset, const Variable& variable,
                           const std::vector<std::string>& kept) {
  if (variable.dimensions == kept) return numbers_of(variable);
  std::size_t size = 1;
  for (const std::string& dimension : kept) size *= length_of(dataset, dimension);
  std::vector<std::size_t> shape;
  std::vector<std::size_t> strides;
  for (const std::string& dimension : variable.dimensions) {
    shape.push_back(length_of(dataset, dimension));
    strides.push_back(stride_of(dataset, kept, dimension));
  }
  std::vector<double> sums(size);
  std::vector<std::size_t> index(shape.size());
  std::size_t to = 0;
  for (const double x : numbers_of(variable)) {
    sums[to] += x;
    for (std::size_t axis = shape.size(); axis-- > 0;) {
      to += strides[axis];
      if (++index[axis] < shape[axis]) break;
      to -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return sums;
}

Dataset take(const Dataset& dataset, const std::string& dimension, std::span<const std::size_t> places) {
  Dataset part{dataset.attributes, {}};
  const std::size_t length = length_of(dataset, dimension);
  for (const Variable& variable : dataset.variables) {
    const std::size_t stride = stride_of(dataset, variable.dimensions, dimension);
    if (stride == 0) {
      part.variables.push_back(variable);
      continue;
    }
    Variable& kept = part.variables.emplace_back(variable.name, variable.dimensions);
    kept.attributes = variable.attributes;
    std::visit(
        [&]<class T>(const std::vector<T>& values) {
          auto& out = kept.values.emplace<std::vector<T>>();
          for (std::size_t first = 0; first < values.size(); first += length * stride) {
            for (const std::size_t place : places)
              std::copy_n(&values[first + place * stride], stride, std::back_inserter(out));
          }
        },
        variable.values);
  }
  return part;
}

Dataset at(const Dataset& dataset, const std::string& dimension, std::size_t place) {
  Dataset part = take(dataset, dimension, {&place, 1});
  std::erase_if(part.variables, [&](const Variable& variable) { return variable.name == dimension; });
  for (Variable& variable : part.variables) std::erase(variable.dimensions, dimension);
  return part;
}

}  // namespace windkeel::slicing
