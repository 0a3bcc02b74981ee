// Reads back what write.cpp wrote.
#include <hdf5_hl.h>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "store/dataset.hpp"
#include "store/files.hpp"
#include "store/handle.hpp"
#include "store/recorded.hpp"

namespace windkeel {
namespace {

using h5::check;
using h5::Handle;

/// Collects names for H5Aiterate and H5Literate.
template <class Info>
herr_t add_name(hid_t /*owner*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

Attributes read_attributes(hid_t owner) {
  std::vector<std::string> names;
  check(H5Aiterate2(owner, H5_INDEX_NAME, H5_ITER_INC, nullptr, add_name<H5A_info_t>, &names),
        "list attributes");
  Attributes attributes;
  for (const std::string& name : names) {
    if (name == "CLASS" || name == "NAME" || name.starts_with('_')) continue;  // HDF5's and netCDF's own
    const Handle attribute(H5Aopen(owner, name.c_str(), H5P_DEFAULT), "open an attribute");
    const Handle type(H5Aget_type(attribute), "find a type");
    if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), "find a space")) != 1) continue;
    const auto number = [&](auto value, hid_t as) {
      check(H5Aread(attribute, as, &value), "read an attribute");
      attributes[name] = value;
    };
    if (H5Tget_class(type) == H5T_INTEGER) number(std::int64_t{}, H5T_NATIVE_INT64);
    if (H5Tget_class(type) == H5T_FLOAT) number(0.0, H5T_NATIVE_DOUBLE);
    if (H5Tget_class(type) != H5T_STRING) continue;
    std::string text(H5Tget_size(type) + 1, '\0');
    char* allocated = nullptr;  // other tools write text of variable length
    const bool variable = H5Tis_variable_str(type) > 0;
    check(H5Aread(attribute, type, variable ? static_cast<void*>(&allocated) : text.data()),
          "read an attribute");
    attributes[name] = allocated != nullptr ? allocated : text.c_str();
    H5free_memory(allocated);
  }
  return attributes;
}

herr_t name_scale(hid_t /*array*/, unsigned /*axis*/, hid_t scale, void* name) {
  char path[256] = {};
  if (H5Iget_name(scale, path, sizeof(path)) < 2) return -1;
  *static_cast<std::string*>(name) = path + 1;
  return 1;
}

Variable read_variable(hid_t file, const std::string& name) {
  const Handle array(H5Dopen2(file, name.c_str(), H5P_DEFAULT), "open an array");
  const Handle space(H5Dget_space(array), "find a space");
  const Handle type(H5Dget_type(array), "find a type");
  Variable variable{name,
                    std::vector<std::string>(check(H5Sget_simple_extent_ndims(space), "count axes"), name),
                    {},
                    read_attributes(array)};
  for (unsigned axis = 0; axis < variable.dimensions.size() && H5DSis_scale(array) <= 0; ++axis) {
    check(H5DSiterate_scales(array, axis, nullptr, name_scale, &variable.dimensions[axis]) - 1,
          "find a dimension scale");
  }
  const std::size_t count = check(H5Sget_simple_extent_npoints(space), "count values");
  require_memory(8.0 * count, "the array " + name);
  const auto read = [&](auto zero, hid_t as) {
    std::vector<decltype(zero)> values(count);
    if (count > 0)
      check(H5Dread(array, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, static_cast<void*>(values.data())),
            "read an array");
    return values;
  };
  if (H5Tget_class(type) == H5T_STRING) {
    std::vector<std::string> texts;
    for (char* text : read(static_cast<char*>(nullptr), h5::text_type(H5T_VARIABLE))) {
      texts.emplace_back(text != nullptr ? text : "");
      H5free_memory(text);
    }
    variable.values = std::move(texts);
  } else if (H5Tget_class(type) == H5T_INTEGER) {
    variable.values = read(std::int64_t{}, H5T_NATIVE_INT64);
  } else {
    variable.values = read(0.0, H5T_NATIVE_DOUBLE);
  }
  return variable;
}

void check_version(const Attributes& attributes, const std::string& file) {
  const auto found = attributes.find("format_version");
  if (found == attributes.end() || !attributes.contains("windkeel_version")) {
    refuse("{} was not written by windkeel: it has no format_version and windkeel_version", file);
  }
  const auto* version = std::get_if<std::int64_t>(&found->second);
  if (version == nullptr || *version > kFormatVersion) {
    refuse("{} has format_version {}, and this windkeel reads up to {}; install a newer one", file,
           std::visit([](const auto& value) { return fmt::format("{}", value); }, found->second),
           kFormatVersion);
  }
}

void check_shapes(const Dataset& dataset) {
  for (const Variable& variable : dataset.variables) {
    std::size_t count = 1;
    for (const std::string& dimension : variable.dimensions) {
      const Variable* coordinate = find_variable(dataset, dimension);
      count *= coordinate != nullptr ? size_of(*coordinate) : 0;
    }
    if (count != size_of(variable)) throw h5::Error(variable.name + " does not match its dimensions");
  }
}

}  // namespace

Attributes recorded_attributes(const std::filesystem::path& file) {
  std::error_code unreadable;
  if (!std::filesystem::is_regular_file(file, unreadable)) return {};  // a pipe cannot be read twice
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  if (H5Fis_hdf5(file.c_str()) <= 0) return {};
  try {
    const Handle root(H5Fopen(file.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), "open it");
    if (H5Aexists(root, "windkeel_version") <= 0) return {};
    Attributes attributes = read_attributes(root);
    check_version(attributes, file.string());
    return attributes;
  } catch (const h5::Error&) {
    return {};  // the reader of data files says what is wrong with it
  }
}

Dataset read_dataset(const std::filesystem::path& file) {
  if (!std::filesystem::exists(file)) {
    if (std::filesystem::exists(journal_of(file)))
      refuse("{} is not finished: its sweep is running, or needs `windkeel sweep --resume`", file.string());
    refuse("{}: no such file", file.string());
  }
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  if (std::filesystem::is_directory(file) || H5Fis_hdf5(file.c_str()) == 0)
    refuse("{} is not a results or model file; run, sweep, size and fit write those with -o", file.string());
  try {
    const Handle root(H5Fopen(file.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), "open it");
    Dataset dataset{read_attributes(root), {}};
    check_version(dataset.attributes, file.string());
    std::vector<std::string> names;
    check(H5Literate(root, H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, add_name<H5L_info_t>, &names),
          "list arrays");
    for (const std::string& name : names) dataset.variables.push_back(read_variable(root, name));
    check_shapes(dataset);
    return dataset;
  } catch (const h5::Error& error) {
    refuse("{} is not a whole windkeel results or model file: {}", file.string(), error.what());
  }
}

}  // namespace windkeel
