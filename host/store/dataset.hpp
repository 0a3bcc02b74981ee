// Labelled arrays, as netCDF and xarray have them, and their HDF5 files. docs/reference/results.md gives the
// layout.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace windkeel {

/// Raised when an older program could misread a newer file. Readers refuse a greater one.
inline constexpr std::int64_t kFormatVersion = 1;

using Attribute = std::variant<std::string, std::int64_t, double>;
using Attributes = std::map<std::string, Attribute>;

/// A variable named as its only dimension is that dimension's coordinate, and every dimension needs one.
struct Variable {
  std::string name;
  std::vector<std::string> dimensions;
  std::variant<std::vector<double>, std::vector<std::int64_t>, std::vector<std::string>>
      values;  ///< row-major
  Attributes attributes = {};
};

struct Dataset {
  Attributes attributes;
  std::vector<Variable> variables;
};

std::size_t size_of(const Variable& variable);

/// Null if there is none.
const Variable* find_variable(const Dataset& dataset, const std::string& name);

/// The coordinate 0, 1, ..., count - 1.
Variable counting(const std::string& name, std::size_t count);

/// A CF time coordinate. Without `utc`, the times are on the data's own clock.
Variable time_axis(std::int64_t start, std::int64_t step, std::size_t count, bool utc);

/// Adds the format and program versions. The file appears whole or not at all.
void write_dataset(const Dataset& dataset, const std::filesystem::path& file);

/// Refuses a file that windkeel did not write, or wrote in a newer format.
Dataset read_dataset(const std::filesystem::path& file);

}  // namespace windkeel
