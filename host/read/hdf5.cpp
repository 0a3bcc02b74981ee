#include <hdf5.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <array>
#include <memory>

#include "core/error.hpp"
#include "read/variables.hpp"

namespace windkeel::reading {
namespace {

/// Keeps any HDF5 object open while a copy exists. A failed call gives an id that fails every later one.
class Id {
 public:
  Id(hid_t id) : id_(new hid_t(id), release) {}  // implicit, to wrap the result of each call
  operator hid_t() const { return *id_; }

 private:
  static void release(const hid_t* id) {
    if (*id >= 0) H5Idec_ref(*id);
    delete id;
  }
  std::shared_ptr<const hid_t> id_;
};

void require_intact(bool condition, const std::string& file) {
  if (!condition)
    refuse("{} is a damaged or incomplete HDF5 file, or uses a compression filter that is not installed",
           file);
}

bool is_number(hid_t type) { return H5Tget_class(type) == H5T_INTEGER || H5Tget_class(type) == H5T_FLOAT; }

/// `read(type, buffer)` fetches `count` strings of the stored `type`, of fixed or variable length.
template <class Read>
std::vector<std::string> read_strings(hid_t type, std::size_t count, const std::string& file, Read read) {
  const std::size_t size = H5Tget_size(type);
  require_room(count, std::max(size, sizeof(std::string)), file);
  if (H5Tis_variable_str(type) > 0) {
    std::vector<std::string> strings(count);
    std::vector<char*> pointers(count);
    require_intact(read(type, static_cast<void*>(pointers.data())) >= 0, file);
    for (std::size_t i = 0; i < count; ++i) {
      if (pointers[i] != nullptr) strings[i] = pointers[i];
      H5free_memory(pointers[i]);
    }
    return strings;
  }
  std::string all(count * size, '\0');
  require_intact(read(type, all.data()) >= 0, file);
  return fixed_width_strings(all, count);
}

void read_attributes(hid_t dataset, const std::string& file, Variable& variable) {
  for (const char* key : attribute_keys) {
    if (H5Aexists(dataset, key) <= 0) continue;
    const Id attribute = H5Aopen(dataset, key, H5P_DEFAULT), type = H5Aget_type(attribute),
             space = H5Aget_space(attribute);
    const hssize_t count = H5Sget_simple_extent_npoints(space);
    if (count < 1 || count > 100) continue;
    if (is_number(type)) {
      std::vector<double>& numbers = variable.number_attributes[key];
      numbers.resize(count);
      require_intact(H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data()) >= 0, file);
      if (H5Tget_class(type) == H5T_FLOAT) variable.real_attributes.insert(key);
    } else if (H5Tget_class(type) == H5T_STRING) {
      const auto read = [&](hid_t as, void* buffer) { return H5Aread(attribute, as, buffer); };
      variable.text_attributes[key] = read_strings(type, count, file, read)[0];
    }
  }
}

std::string scale_name(hid_t dataset, unsigned axis) {
  std::array<char, 1024> path{};
  const auto visit = [](hid_t, unsigned, hid_t scale, void* out) -> herr_t {
    H5Iget_name(scale, static_cast<char*>(out), 1024);
    return 1;
  };
  if (H5DSget_num_scales(dataset, axis) > 0) H5DSiterate_scales(dataset, axis, nullptr, visit, path.data());
  return path.data() + (path[0] == '/' ? 1 : 0);
}

/// The type to read with, for the whole element or one member of a compound.
Id reading_type(hid_t type, const std::string& member) {
  if (member.empty()) return H5Tcopy(type);
  const Id compound = H5Tcreate(H5T_COMPOUND, H5Tget_size(type));
  H5Tinsert(compound, member.c_str(), 0, type);
  return compound;
}

void attach(Variable& variable, const Id& dataset, const Id& type, const std::string& member,
            const std::string& file) {
  const std::vector<std::size_t> shape = variable.shape;
  if (is_number(type)) {
    variable.single = H5Tget_class(type) == H5T_FLOAT && H5Tget_size(type) == 4;
    if (H5Tget_class(type) == H5T_INTEGER) variable.integer_bits = 8 * static_cast<int>(H5Tget_size(type));
    variable.is_signed = variable.integer_bits == 0 || H5Tget_sign(type) != H5T_SGN_NONE;
    variable.line = [=](std::size_t axis, const std::vector<std::size_t>& index) {
      require_room(shape[axis], sizeof(double), file);
      const std::vector<hsize_t> start(index.begin(), index.end());
      std::vector<hsize_t> count(shape.size(), 1);
      count[axis] = shape[axis];
      std::vector<double> values(shape[axis]);
      const Id space = H5Dget_space(dataset),
               memory = H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr);
      require_intact(
          H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr) >= 0 &&
              H5Dread(dataset, reading_type(H5T_NATIVE_DOUBLE, member), memory, space, H5P_DEFAULT,
                      values.data()) >= 0,
          file);
      return values;
    };
    return;
  }
  const bool letters = shape.size() == 2 && H5Tget_size(type) == 1;  // netCDF's arrays of characters
  if (H5Tget_class(type) != H5T_STRING || (shape.size() != 1 && !letters)) return;
  variable.shape.resize(1);
  variable.dimensions.resize(1);
  variable.texts = [=] {
    const std::size_t width = letters ? shape[1] : 1;
    require_room(shape[0], width, file);
    std::vector<std::string> parts = read_strings(type, shape[0] * width, file, [&](hid_t as, void* buffer) {
      return H5Dread(dataset, reading_type(as, member), H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
    });
    std::vector<std::string> texts(shape[0]);
    for (std::size_t i = 0; i < parts.size(); ++i) texts[i / width] += parts[i];
    return texts;
  };
}

void add_dataset(const Id& dataset, const std::string& path, const std::string& file,
                 std::vector<Variable>& variables) {
  const Id space = H5Dget_space(dataset), type = H5Dget_type(dataset),
           creation = H5Dget_create_plist(dataset);
  std::array<hsize_t, H5S_MAX_RANK> shape{};
  const int rank = H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  // Data that lives in other files is not this file's.
  if (rank < 1 || H5Pget_external_count(creation) > 0 || H5Pget_layout(creation) == H5D_VIRTUAL) return;
  Variable variable;
  variable.name = path;
  variable.shape.assign(shape.begin(), shape.begin() + rank);
  read_attributes(dataset, file, variable);
  if (variable.attribute("NAME").starts_with("This is a netCDF dimension but not")) return;
  for (int axis = 0; axis < rank; ++axis) {
    const bool is_scale = axis == 0 && variable.attribute("CLASS") == "DIMENSION_SCALE";
    variable.dimensions.push_back(is_scale ? path : scale_name(dataset, axis));
  }
  if (H5Tget_class(type) != H5T_COMPOUND) {
    attach(variables.emplace_back(variable), dataset, type, "", file);
    return;
  }
  for (int i = 0; i < H5Tget_nmembers(type); ++i) {
    const std::unique_ptr<char, herr_t (*)(void*)> member(H5Tget_member_name(type, i), H5free_memory);
    require_intact(member != nullptr, file);
    variables.emplace_back(variable).name = fmt::format("{}/{}", path, member.get());
    attach(variables.back(), dataset, H5Tget_member_type(type, i), member.get(), file);
  }
}

}  // namespace

std::vector<Variable> hdf5_variables(std::string_view bytes, const std::string& file) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // faults are reported in one line, not as a stack
  const Id access = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_core(access, 1 << 16, false);
  H5Pset_file_image(access, const_cast<char*>(bytes.data()), bytes.size());
  // An image needs a name that no file has. The datasets keep it open.
  const Id root = H5Fopen((file + "/image").c_str(), H5F_ACC_RDONLY, access);
  std::vector<std::string> paths;
  const auto visit = [](hid_t, const char* name, const H5L_info_t* link, void* out) -> herr_t {
    if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string>*>(out)->emplace_back(name);
    return 0;
  };
  require_intact(root >= 0 && H5Lvisit(root, H5_INDEX_NAME, H5_ITER_INC, visit, &paths) >= 0, file);
  std::vector<Variable> variables;
  for (const std::string& path : paths) {
    const Id object = H5Oopen(root, path.c_str(), H5P_DEFAULT);
    if (H5Iget_type(object) == H5I_DATASET) add_dataset(object, path, file, variables);
  }
  return variables;
}

}  // namespace windkeel::reading
