// Users' own scenarios, for any problem: an HDF5 or netCDF file with a (path, step) array for each series.
#pragma once

#include <filesystem>

#include "options/options.hpp"

namespace windkeel {

namespace reading {
struct Variable;
}

/// Whether to score on paths, and not on the history: --paths or --scenario-file is given.
bool wants_paths(const Options& options);

/// The coordinate `path` of the paths that windkeel draws has this attribute.
inline constexpr const char* kDrawnBy = "drawn_by";

struct ScenarioArrays {
  std::int64_t paths = 0;
  int steps = 0;
  /// Each is paths x steps, with NaN for a gap: per MWh if its name starts with "price", and otherwise MW.
  std::map<std::string, std::vector<double>> series;
};

/// The file that --scenario-file names.
class ScenarioFile {
 public:
  explicit ScenarioFile(const Options& options);
  ScenarioFile(const ScenarioFile&) = delete;
  ScenarioFile& operator=(const ScenarioFile&) = delete;
  ~ScenarioFile();

  bool has(const std::string& name) const { return find(name) != nullptr; }

  /// Whether it holds paths that windkeel drew, whose arrays are a frame's columns and not the user's series.
  bool holds_columns() const;

  /// The first --paths paths and --horizon steps of these series, or all where that option is not given. A
  /// series with one axis is the same on every path. `step` is the data's, in seconds. Refuses a missing
  /// series, shapes that differ, and too few paths or steps.
  ScenarioArrays read(const std::vector<std::string>& names, std::int64_t step) const;

 private:
  const reading::Variable* find(const std::string& name) const;
  const reading::Variable& require(const std::string& name) const;
  ScenarioArrays size_of(const std::vector<std::string>& names, std::int64_t step) const;
  void check_clock(const reading::Variable& series, std::int64_t step) const;
  std::vector<double> corner(const reading::Variable& variable, std::size_t rows, std::size_t columns) const;
  std::vector<double> stored(const reading::Variable& variable, std::size_t paths, std::size_t steps) const;

  Options options_;
  std::string file_;
  std::string classic_;  ///< the bytes of a netCDF-3 file, which its variables refer to
  std::vector<reading::Variable> variables_;
};

}  // namespace windkeel
