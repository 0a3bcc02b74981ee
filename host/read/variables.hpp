// The arrays of a netCDF or HDF5 file, whichever way it stores them.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "read/series.hpp"
#include "read/table.hpp"

namespace windkeel::reading {

/// The attributes that say how to read a variable.
inline constexpr std::array attribute_keys{
    "units",        "calendar",   "clock",       "NAME",      "CLASS",     "_FillValue", "missing_value",
    "scale_factor", "add_offset", "valid_range", "valid_min", "valid_max", "_Unsigned",  "drawn_by"};

struct Variable {
  std::string name;
  std::vector<std::size_t> shape;
  std::vector<std::string> dimensions;  ///< the name of each axis; empty where the file gives none
  std::map<std::string, std::string> text_attributes;
  std::map<std::string, std::vector<double>> number_attributes;
  std::set<std::string> real_attributes;  ///< those of the numbers that are stored in floating point
  bool single = false;                    ///< stored in 32-bit floating point
  int integer_bits = 0;                   ///< 0 unless it is stored as integers
  bool is_signed = true;

  /// For numbers: the line along `axis` through the element at `index`, which is 0 on that axis.
  std::function<std::vector<double>(std::size_t axis, const std::vector<std::size_t>& index)> line;
  /// For text, which has one axis.
  std::function<std::vector<std::string>()> texts;

  std::string attribute(const std::string& key) const {
    const auto found = text_attributes.find(key);
    return found == text_attributes.end() ? std::string() : found->second;
  }
};

/// Any HDF5 file, through the HDF5 library. That includes netCDF-4, which is laid out in HDF5.
std::vector<Variable> hdf5_variables(std::string_view bytes, const std::string& file);

/// netCDF of any version, through the netCDF library. The variables refer to `bytes`.
std::vector<Variable> netcdf_variables(std::string_view bytes, const std::string& file);

bool has_netcdf_library();

/// The real values of a variable's stored ones, by the CF conventions: packed integers are scaled, and fill
/// values and those outside the valid range are NaN.
std::vector<double> unpacked(const Variable& variable, std::vector<double> values);

/// Refuses `count` elements of `size` bytes if they pass the limit on unpacked data.
void require_room(std::size_t count, std::size_t size, const std::string& file);

/// Cuts characters into `count` strings of one width, each of which may end early at a zero.
std::vector<std::string> fixed_width_strings(std::string_view all, std::size_t count);

/// Fills a table with the time and every series along it. Filters choose a place on other axes.
void tabulate(const std::vector<Variable>& variables, const Source& source, Table& table);

}  // namespace windkeel::reading
