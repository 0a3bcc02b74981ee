// What `windkeel doctor` runs on a GPU and on the CPU, to compare and time them.
#pragma once

#include <span>
#include <vector>

#include "backend/backend.hpp"
#include "scenarios/fitted_paths.hpp"

namespace windkeel::self_tests {

/// A synthetic wind farm. Size 1 must be quick under emulation, and kTimingSize should keep a GPU busy.
struct Sample {
  explicit Sample(int scale);

  int size;
  Steps history;
  Site plain;
  Site banded;     ///< with tolerance bands and an export limit
  Site connected;  ///< with demand, charging from the grid, an import limit and limits in each step
  OwnedPaths bootstrap;
  OwnedPaths limited_bootstrap;  ///< for the connected site
  OwnedPaths autoregressive;
  std::vector<Stage> samples;  ///< of the plain site
  Grid grid;
  int paths;
  int horizon;

  /// Paths of `steps` steps that suit one of the sites.
  Paths paths_for(const Site& site, int steps) const;
};

struct Work {
  std::vector<double> results;
  double units = 0;  ///< done
};

struct SelfTest {
  const char* kernel;
  const char* unit;
  Work (*run)(Backend&, const Sample&);
  double tolerance = 1e-9;  ///< relative to the greatest result
};

/// One file's tests. It defines an `extern const SelfTests`, which self_tests.cpp lists.
using SelfTests = std::span<const SelfTest>;

}  // namespace windkeel::self_tests
