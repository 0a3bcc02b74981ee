// HDF5 that is also netCDF-4: a dimension scale on every axis, creation order tracked and indexed, and
// fixed-length scalar text attributes. The file is built in memory, since HDF5 does not survive a full disk.
#include <hdf5_hl.h>

#include <algorithm>
#include <mutex>

#include "store/chunks.hpp"
#include "store/dataset.hpp"
#include "store/files.hpp"
#include "store/handle.hpp"
#include "store/slicing.hpp"
#include "store/versions.hpp"

namespace windkeel {
namespace {

using h5::check;
using h5::Handle;
using slicing::is_coordinate;

constexpr unsigned kOrdered = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;
constexpr hsize_t kMinToCompress = 512;

void write_attributes(hid_t owner, const Attributes& attributes) {
  const Handle scalar(H5Screate(H5S_SCALAR), "make a space");
  for (const auto& [name, value] : attributes) {
    const auto write = [&, key = name.c_str()](hid_t type, const void* data) {
      const Handle attribute(H5Acreate2(owner, key, type, scalar, H5P_DEFAULT, H5P_DEFAULT),
                             "create an attribute");
      check(H5Awrite(attribute, type, data), "write an attribute");
    };
    if (const auto* text = std::get_if<std::string>(&value)) {
      write(h5::text_type(text->size() + 1), text->c_str());
    } else if (const auto* whole = std::get_if<std::int64_t>(&value)) {
      write(H5T_NATIVE_INT64, whole);
    } else {
      write(H5T_NATIVE_DOUBLE, &std::get<double>(value));
    }
  }
}

Handle write_variable(hid_t file, const Dataset& dataset, const Variable& variable) {
  std::vector<hsize_t> shape;
  hsize_t count = 1;
  for (const std::string& dimension : variable.dimensions) {
    const Variable* coordinate = find_variable(dataset, dimension);
    if (coordinate == nullptr) throw std::logic_error("the dimension " + dimension + " has no coordinate");
    count *= shape.emplace_back(size_of(*coordinate));
  }
  if (count != size_of(variable)) throw std::logic_error(variable.name + " does not match its dimensions");
  const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr), "make a space");
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE), "make properties");
  check(H5Pset_attr_creation_order(properties, kOrdered), "track attributes");
  check(H5Pset_obj_track_times(properties, false), "leave out times");
  std::vector<hsize_t> chunk;
  const auto write = [&](hid_t type, const void* data) {
    Handle array(H5Dcreate2(file, variable.name.c_str(), type, space, H5P_DEFAULT, properties, H5P_DEFAULT),
                 "create an array");
    if (!chunk.empty()) {
      h5::write_chunks(array, shape, chunk, data);
    } else if (count > 0) {
      check(H5Dwrite(array, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data), "write an array");
    }
    write_attributes(array, variable.attributes);
    return array;
  };
  if (const auto* texts = std::get_if<std::vector<std::string>>(&variable.values)) {
    std::vector<const char*> pointers(texts->size());
    std::ranges::transform(*texts, pointers.begin(), [](const std::string& text) { return text.c_str(); });
    return write(h5::text_type(H5T_VARIABLE), static_cast<const void*>(pointers.data()));
  }
  if (count >= kMinToCompress) chunk = h5::set_chunks(properties, shape);
  if (const auto* wholes = std::get_if<std::vector<std::int64_t>>(&variable.values))
    return write(H5T_NATIVE_INT64, wholes->data());
  return write(H5T_NATIVE_DOUBLE, std::get<std::vector<double>>(variable.values).data());
}

void fill(hid_t file, const Dataset& dataset) {
  Attributes attributes = dataset.attributes;
  add_versions(attributes);
  write_attributes(file, attributes);
  std::map<std::string, Handle> scales;
  for (const Variable& variable : dataset.variables) {
    if (!is_coordinate(variable)) continue;
    const Handle& scale =
        scales.emplace(variable.name, write_variable(file, dataset, variable)).first->second;
    check(H5DSset_scale(scale, variable.name.c_str()), "make a dimension scale");
  }
  for (const Variable& variable : dataset.variables) {
    if (is_coordinate(variable)) continue;
    const Handle array = write_variable(file, dataset, variable);
    for (unsigned axis = 0; axis < variable.dimensions.size(); ++axis) {
      check(H5DSattach_scale(array, scales.at(variable.dimensions[axis]), axis), "attach a dimension scale");
    }
  }
}

}  // namespace

void write_dataset(const Dataset& dataset, const std::filesystem::path& file) {
  static std::mutex one_at_a_time;  // HDF5 takes two files of one name in memory to be the same
  const std::lock_guard lock(one_at_a_time);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Handle creation(H5Pcreate(H5P_FILE_CREATE), "make properties");
  check(H5Pset_link_creation_order(creation, kOrdered), "track links");
  check(H5Pset_attr_creation_order(creation, kOrdered), "track attributes");
  check(H5Pset_obj_track_times(creation, false), "leave out times");
  const Handle access(H5Pcreate(H5P_FILE_ACCESS), "make properties");
  check(H5Pset_fapl_core(access, std::size_t{1} << 20, false), "use memory");
  // The default superblock stays: newer ones have a checksum, which H5Fget_file_image gets wrong in
  // HDF5 1.10.
  const Handle memory(H5Fcreate("/dev/null/in-memory", H5F_ACC_TRUNC, creation, access), "create a file");
  fill(memory, dataset);
  check(H5Fflush(memory, H5F_SCOPE_GLOBAL), "flush a file");
  std::string image(check(H5Fget_file_image(memory, nullptr, 0), "measure a file"), '\0');
  check(H5Fget_file_image(memory, image.data(), image.size()), "copy a file");
  replace_file(file, image);
}

}  // namespace windkeel
