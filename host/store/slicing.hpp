// Picking parts out of a dataset, as xarray's isel and sum do.
#pragma once

#include <span>

#include "store/dataset.hpp"

namespace windkeel::slicing {

/// Empty if it is absent or is not text.
std::string text_of(const Attributes& attributes, const std::string& name);

/// NaN if it is absent or is not a number.
double number_of(const Attributes& attributes, const std::string& name);

/// Empty for an array of text.
std::vector<double> numbers_of(const Variable& variable);

/// Whether the variable is named as its only dimension.
bool is_coordinate(const Variable& variable);

bool is_over(const Variable& variable, const std::string& dimension);

/// Null unless there is such an array of numbers, over at least these dimensions.
const Variable* array_over(const Dataset& dataset, const std::string& name,
                           const std::vector<std::string>& dimensions);

/// 0 if there is no such dimension.
std::size_t length_of(const Dataset& dataset, const std::string& dimension);

/// The numbers over the dimensions `kept`, in that order, summed over any others.
std::vector<double> summed(const Dataset& dataset, const Variable& variable,
                           const std::vector<std::string>& kept);

/// Every array at these places along a dimension.
Dataset take(const Dataset& dataset, const std::string& dimension, std::span<const std::size_t> places);

/// Every array at one place along a dimension, which it then lacks.
Dataset at(const Dataset& dataset, const std::string& dimension, std::size_t place);

}  // namespace windkeel::slicing
