#include "jobs/scenario_file.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "jobs/problem_options.hpp"
#include "read/text.hpp"
#include "read/time.hpp"
#include "read/unit.hpp"
#include "read/variables.hpp"
#include "read/words.hpp"
#include "store/handle.hpp"

namespace windkeel {
namespace {

using Array = reading::Variable;

/// Axes are (path, step) unless their names say otherwise.
std::size_t step_axis(const Array& array) {
  if (array.shape.size() == 1) return 0;
  const bool turned =
      reading::is_one_of(reading::folded(array.dimensions[0]), "step steps time") ||
      reading::is_one_of(reading::folded(array.dimensions[1]), "path paths scenario member realization");
  return turned ? 0 : 1;
}

/// What turns a series into MW or a price per MWh, by its `units`.
double unit_scale(const Array& array, const std::string& file, std::int64_t step) {
  const std::string text = array.attribute("units");
  const bool price = array.name.starts_with("price");
  const std::optional<reading::Unit> unit = reading::find_unit(text);
  if (text.empty() || (!unit && price && reading::is_unit(text))) return 1;  // a currency alone
  if (!unit || price != (unit->kind == reading::Unit::price)) {
    refuse("{}: {} has the units {}; it needs {}", file, array.name, reading::shown(text),
           price ? "a price such as EUR/MWh" : "a power or an energy, such as MW or kWh");
  }
  return unit->kind == reading::Unit::energy ? unit->scale * 3600 / step : unit->scale;
}

void check_numbers(std::span<const double> values, std::size_t steps, const std::string& where) {
  constexpr double kLargest =
      1e15;  // beyond any real power or price, and safe to multiply in single precision
  for (std::size_t path = 0; path * steps < values.size(); ++path) {
    const auto row = values.subspan(path * steps, steps);
    const auto wild = std::ranges::find_if(row, [](double x) { return std::abs(x) > kLargest; });
    if (wild != row.end()) {
      refuse("{} is {} at path {}, step {} (counted from 0); write NaN for a gap", where, *wild, path,
             wild - row.begin());
    }
    if (std::ranges::all_of(row, [](double x) { return std::isnan(x); }))
      refuse("{} has no numbers on path {} (counted from 0); fill that path or leave it out", where, path);
  }
}

}  // namespace

bool wants_paths(const Options& options) { return options.given("paths") || options.given("scenario_file"); }

ScenarioFile::ScenarioFile(const Options& options) : options_(options), file_(options.text("scenario_file")) {
  refuse_options(options, {"scenario_model"}, "makes paths, and --scenario-file gives them; choose one");
  std::string bytes = read_bytes(file_);
  if (bytes.starts_with("CDF")) {
    classic_ = std::move(bytes);
    variables_ = reading::netcdf_variables(classic_, file_);
  } else if (bytes.substr(0, 4096).find("\x89HDF\r\n") != std::string::npos) {
    variables_ = reading::hdf5_variables(bytes, file_);
  } else {
    options.reject("scenario_file",
                   "needs an HDF5 or netCDF file, with a (path, step) array for each series");
  }
}

ScenarioFile::~ScenarioFile() = default;

const Array* ScenarioFile::find(const std::string& name) const {
  const auto found = std::ranges::find(variables_, name, &Array::name);
  return found == variables_.end() ? nullptr : &*found;
}

bool ScenarioFile::holds_columns() const {
  const Array* const paths = find("path");
  return paths != nullptr && paths->attribute(kDrawnBy) == "windkeel";
}

const Array& ScenarioFile::require(const std::string& name) const {
  const Array* const array = find(name);
  if (array == nullptr) {
    std::vector<std::string> names;
    names.reserve(variables_.size());
    for (const Array& other : variables_) names.push_back(reading::shown(other.name));
    refuse("{} has no array {}; it needs one of (path, step), and has {}", file_, name,
           names.empty() ? "none" : reading::listed(names));
  }
  if (!array->line) refuse("{}: {} must hold numbers", file_, name);
  if (array->shape.size() > 2)
    refuse("{}: {} has {} axes; it needs two, (path, step)", file_, name, array->shape.size());
  if (std::ranges::count(array->shape, 0) > 0) refuse("{}: {} is empty", file_, name);
  return *array;
}

/// Where the steps have a coordinate in units of time, they must be as long as the data's.
void ScenarioFile::check_clock(const Array& series, std::int64_t step) const {
  const Array* const clock = find(series.dimensions[step_axis(series)]);
  if (clock == nullptr || !clock->line || clock->shape.size() != 1 || clock->shape[0] < 2) return;
  const std::string units = reading::folded(clock->attribute("units"));
  for (const auto& [word, seconds] :
       {std::pair{"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}}) {
    if (!units.starts_with(word)) continue;
    const std::vector<double> times = clock->line(0, {0});
    const double own = (times[1] - times[0]) * seconds;
    if (std::abs(own - step) > 0.01 * step) {
      refuse("{} has steps of {:g} minutes, and the data has {:g}; resample one of them", file_, own / 60,
             step / 60.0);
    }
  }
}

ScenarioArrays ScenarioFile::size_of(const std::vector<std::string>& names, std::int64_t step) const {
  const auto by_path =
      std::ranges::find_if(names, [&](auto& name) { return require(name).shape.size() == 2; });
  if (by_path == names.end()) refuse("{}: {} has one axis; it needs two, (path, step)", file_, names.at(0));
  const Array& model = require(*by_path);
  const std::size_t paths = model.shape[1 - step_axis(model)];
  const std::size_t steps = model.shape[step_axis(model)];
  for (const std::string& name : names) {
    const Array& array = require(name);
    const std::size_t axis = step_axis(array);
    const std::size_t own_paths = array.shape.size() == 2 ? array.shape[1 - axis] : paths;
    if (own_paths != paths || array.shape[axis] != steps) {
      refuse("{}: {} has {} paths of {} steps, and {} has {} of {}; every series needs the same shape", file_,
             name, own_paths, array.shape[axis], model.name, paths, steps);
    }
  }
  check_clock(model, step);
  const std::size_t wanted_paths = options_.given("paths") ? std::llround(options_.number("paths")) : paths;
  const std::size_t wanted_steps = options_.given("horizon") ? options_.steps("horizon", step) : steps;
  if (wanted_paths > paths)
    options_.reject("paths", fmt::format("is more than the {} paths of {}", paths, file_));
  if (wanted_steps > steps)
    options_.reject("horizon", fmt::format("is more than the {} steps of {}", steps, file_));
  if (wanted_steps == 0) options_.reject("horizon", "needs at least one step");
  require_memory(sizeof(double) * (names.size() + 4.0) * wanted_paths * wanted_steps,
                 fmt::format("{}, without a smaller --paths or --horizon,", file_));
  if (wanted_steps > INT32_MAX) refuse("{} has {} steps; give a shorter --horizon", file_, steps);
  return {static_cast<std::int64_t>(wanted_paths), static_cast<int>(wanted_steps), {}};
}

/// The first rows and columns of an array with two axes. HDF5 gives them at once, since a row at a time would
/// unpack a compressed chunk again for each.
std::vector<double> ScenarioFile::corner(const Array& variable, std::size_t rows, std::size_t columns) const {
  std::vector<double> values(rows * columns);
  if (!classic_.empty()) {
    for (std::size_t row = 0; row < rows; ++row)
      std::copy_n(variable.line(1, {row, 0}).begin(), columns, &values[row * columns]);
    return values;
  }
  try {
    const hsize_t start[] = {0, 0};
    const hsize_t count[] = {rows, columns};
    const h5::Handle root(H5Fopen(file_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), "open it");
    const h5::Handle array(H5Dopen2(root, variable.name.c_str(), H5P_DEFAULT), "open an array");
    const h5::Handle space(H5Dget_space(array), "find a space");
    const h5::Handle memory(H5Screate_simple(2, count, nullptr), "make a space");
    h5::check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start, nullptr, count, nullptr), "select paths");
    h5::check(H5Dread(array, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data()), "read it");
  } catch (const h5::Error& error) {
    refuse("{}, {}: {}; the file is damaged, still open for writing, or compressed by other means than gzip",
           file_, variable.name, error.what());
  }
  return values;
}

/// As paths x steps, however the file has it.
std::vector<double> ScenarioFile::stored(const Array& variable, std::size_t paths, std::size_t steps) const {
  if (step_axis(variable) == 1) return corner(variable, paths, steps);
  const bool shared = variable.shape.size() == 1;
  const std::vector<double> by_step = shared ? variable.line(0, {0}) : corner(variable, steps, paths);
  std::vector<double> values(paths * steps);
  for (std::size_t path = 0; path < paths; ++path) {
    for (std::size_t t = 0; t < steps; ++t) values[path * steps + t] = by_step[shared ? t : t * paths + path];
  }
  return values;
}

ScenarioArrays ScenarioFile::read(const std::vector<std::string>& names, std::int64_t step) const {
  ScenarioArrays arrays = size_of(names, step);
  for (const std::string& name : names) {
    const Array& array = require(name);
    std::vector<double>& values = arrays.series[name] =
        reading::unpacked(array, stored(array, arrays.paths, arrays.steps));
    const double scale = unit_scale(array, file_, step);
    for (double& value : values) value *= scale;
    check_numbers(values, arrays.steps, fmt::format("{}: {}", file_, name));
  }
  return arrays;
}

}  // namespace windkeel
