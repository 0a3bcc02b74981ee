// netCDF files through the netCDF library. It brings in an HTTP client and dozens of other libraries, so it
// is loaded on first use and not at every start of the program.
#include <dlfcn.h>
#include <netcdf.h>
#include <netcdf_mem.h>

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <stdexcept>

#include "backends/plugins.hpp"
#include "core/error.hpp"
#include "read/variables.hpp"

namespace windkeel::reading {
namespace {

/// A portable wheel brings its own.
void* netcdf_library() {
  static void* const library = [] {
    const std::filesystem::path own = find_plugin(WINDKEEL_NETCDF_LIBRARY);
    return dlopen(own.empty() ? WINDKEEL_NETCDF_LIBRARY : own.c_str(), RTLD_NOW | RTLD_LOCAL);
  }();
  return library;
}

void* netcdf_function(const char* name) {
  void* const function = netcdf_library() != nullptr ? dlsym(netcdf_library(), name) : nullptr;
  if (function == nullptr) {
    throw std::runtime_error("reading netCDF needs the netCDF library, and " WINDKEEL_NETCDF_LIBRARY
                             " was not found; install it (on Debian, libnetcdf-dev)");
  }
  return function;
}

#define WINDKEEL_NETCDF(name) reinterpret_cast<decltype(&(name))>(netcdf_function(#name))

using NetcdfName = std::array<char, NC_MAX_NAME + 1>;

[[noreturn]] void refuse_damaged(const std::string& file) {
  refuse("{} is a damaged or incomplete netCDF file, or uses a compression filter that is not installed",
         file);
}

/// An open file, which stays open while a variable refers to it.
class NetcdfFile {
 public:
  /// With `padding`, it keeps a copy of the bytes that is longer by many of that byte.
  NetcdfFile(std::string_view bytes, std::string name, std::optional<char> padding) : name_(std::move(name)) {
    if (padding) bytes = copy_ = std::string(bytes).append(1 << 14, *padding);
    // The library would take a name like a URL for a server, so it is never told the file's.
    check(WINDKEEL_NETCDF(nc_open_mem)("memory", NC_NOWRITE, bytes.size(), const_cast<char*>(bytes.data()),
                                       &id_));
  }
  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;
  ~NetcdfFile() { close_(id_); }

  int id() const { return id_; }
  const std::string& name() const { return name_; }

  void check(int status) const {
    if (status != NC_NOERR) refuse_damaged(name_);
  }

  /// `read(pointers)` fetches `count` strings, which the library allocates.
  template <class Read>
  std::vector<std::string> strings(std::size_t count, Read read) const {
    require_room(count, sizeof(std::string), name_);
    std::vector<char*> pointers(count);
    check(read(pointers.data()));
    std::vector<std::string> texts;
    texts.reserve(count);
    for (const char* text : pointers) texts.emplace_back(text != nullptr ? text : "");
    WINDKEEL_NETCDF(nc_free_string)(count, pointers.data());
    return texts;
  }

 private:
  std::string name_, copy_;
  int id_ = -1;
  decltype(&nc_close) close_ = WINDKEEL_NETCDF(nc_close);
};

bool is_numeric(nc_type type) { return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR; }

void read_netcdf_attributes(const NetcdfFile& file, int group, int id, Variable& variable) {
  for (const char* key : attribute_keys) {
    nc_type type = NC_NAT;
    std::size_t count = 0;
    if (WINDKEEL_NETCDF(nc_inq_att)(group, id, key, &type, &count) != NC_NOERR || count == 0 || count > 1000)
      continue;
    if (is_numeric(type)) {
      std::vector<double>& numbers = variable.number_attributes[key];
      numbers.resize(count);
      file.check(WINDKEEL_NETCDF(nc_get_att_double)(group, id, key, numbers.data()));
      if (type == NC_FLOAT || type == NC_DOUBLE) variable.real_attributes.insert(key);
    } else if (type == NC_CHAR) {
      std::vector<char> text(count + 1);
      file.check(WINDKEEL_NETCDF(nc_get_att_text)(group, id, key, text.data()));
      variable.text_attributes[key] = text.data();
    } else if (type == NC_STRING) {
      const auto read = [&](char** out) { return WINDKEEL_NETCDF(nc_get_att_string)(group, id, key, out); };
      variable.text_attributes[key] = file.strings(count, read)[0];
    }
  }
}

void attach_values(const std::shared_ptr<const NetcdfFile>& file, int group, int id, nc_type type,
                   Variable& variable) {
  const std::vector<std::size_t> shape = variable.shape;
  if (is_numeric(type)) {
    std::size_t size = 0;
    file->check(WINDKEEL_NETCDF(nc_inq_type)(group, type, nullptr, &size));
    variable.single = type == NC_FLOAT;
    variable.integer_bits = type == NC_FLOAT || type == NC_DOUBLE ? 0 : 8 * static_cast<int>(size);
    variable.is_signed = type < NC_UBYTE || type == NC_INT64;
    variable.line = [=](std::size_t axis, const std::vector<std::size_t>& index) {
      require_room(shape[axis], sizeof(double), file->name());
      std::vector<std::size_t> count(shape.size(), 1);
      count[axis] = shape[axis];
      std::vector<double> values(shape[axis]);
      file->check(WINDKEEL_NETCDF(nc_get_vara_double)(group, id, index.data(), count.data(), values.data()));
      return values;
    };
  } else if (type == NC_STRING && shape.size() == 1) {
    variable.texts = [=] {
      return file->strings(shape[0],
                           [&](char** out) { return WINDKEEL_NETCDF(nc_get_var_string)(group, id, out); });
    };
  } else if (type == NC_CHAR && shape.size() == 2) {
    variable.shape.pop_back();
    variable.dimensions.pop_back();
    variable.texts = [=] {
      require_room(shape[0], std::max(shape[1], sizeof(std::string)), file->name());
      std::string all(shape[0] * shape[1], '\0');
      file->check(WINDKEEL_NETCDF(nc_get_var_text)(group, id, all.data()));
      return fixed_width_strings(all, shape[0]);
    };
  }
}

/// The ids that `list(count, ids)` gives: first their count, and then they themselves.
template <class List>
std::vector<int> listed_ids(const NetcdfFile& file, List list) {
  int count = 0;
  file.check(list(&count, nullptr));
  std::vector<int> ids(count);
  file.check(list(&count, ids.data()));
  return ids;
}

/// `dimensions` has the paths of those that the groups above define, by id.
void add_group(const std::shared_ptr<const NetcdfFile>& file, int group, const std::string& path,
               std::map<int, std::string> dimensions, std::vector<Variable>& variables) {
  NetcdfName name{};
  for (const int id : listed_ids(*file, [&](int* count, int* ids) {
         return WINDKEEL_NETCDF(nc_inq_dimids)(group, count, ids, 0);
       })) {
    file->check(WINDKEEL_NETCDF(nc_inq_dimname)(group, id, name.data()));
    dimensions[id] = path + name.data();
  }
  for (const int id : listed_ids(
           *file, [&](int* count, int* ids) { return WINDKEEL_NETCDF(nc_inq_varids)(group, count, ids); })) {
    nc_type type = NC_NAT;
    const std::vector<int> axes = listed_ids(*file, [&](int* count, int* ids) {
      return WINDKEEL_NETCDF(nc_inq_var)(group, id, name.data(), &type, count, ids, nullptr);
    });
    if (axes.empty()) continue;
    Variable& variable = variables.emplace_back();
    variable.name = path + name.data();
    for (const int axis : axes) {
      file->check(WINDKEEL_NETCDF(nc_inq_dimlen)(group, axis, &variable.shape.emplace_back()));
      variable.dimensions.push_back(dimensions[axis]);
    }
    read_netcdf_attributes(*file, group, id, variable);
    attach_values(file, group, id, type, variable);
  }
  for (const int inner : listed_ids(
           *file, [&](int* count, int* ids) { return WINDKEEL_NETCDF(nc_inq_grps)(group, count, ids); })) {
    file->check(WINDKEEL_NETCDF(nc_inq_grpname)(inner, name.data()));
    add_group(file, inner, path + name.data() + "/", dimensions, variables);
  }
}

std::vector<Variable> open_variables(std::string_view bytes, const std::string& file,
                                     std::optional<char> padding = {}) {
  const auto opened = std::make_shared<const NetcdfFile>(bytes, file, padding);
  std::vector<Variable> variables;
  add_group(opened, opened->id(), "", {}, variables);
  return variables;
}

/// The end of a variable's values, as text.
std::string last_values(const Variable& variable) {
  if (std::ranges::count(variable.shape, 0) > 0) return {};
  if (variable.texts) return variable.texts().back();
  std::vector<std::size_t> index = variable.shape;
  for (std::size_t& place : index) --place;
  index[0] = 0;
  return variable.line ? fmt::format("{}", variable.line(0, index).back()) : "";
}

}  // namespace

bool has_netcdf_library() { return netcdf_library() != nullptr; }

std::vector<Variable> netcdf_variables(std::string_view bytes, const std::string& file) {
  if (!bytes.starts_with("CDF")) {
    std::vector<Variable> variables = open_variables(bytes, file);
    std::ranges::sort(variables, {}, &Variable::name);  // as those of any other HDF5 file are
    return variables;
  }
  try {
    return open_variables(bytes, file);
  } catch (const InputError&) {
    // The library reads a header in blocks, and fails if the last passes the end of a file with few values.
    // Padding cures that, and the file is whole if no value depends on what the padding is.
    std::vector<Variable> variables = open_variables(bytes, file, 0);
    if (!std::ranges::equal(variables, open_variables(bytes, file, 1), {}, last_values, last_values))
      refuse_damaged(file);
    return variables;
  }
}

}  // namespace windkeel::reading
