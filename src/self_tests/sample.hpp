// What `windkeel doctor` runs on a GPU and on the CPU, to compare and time them.
#pragma once

#include <span>
#include <vector>

#include "backend/backend.hpp"
#include "scenarios/bootstrap.hpp"

namespace windkeel::self_tests {

/// A synthetic wind farm. Size 1 must be quick under emulation, and kTimingSize should keep a GPU busy.
struct Sample {
  explicit Sample(int scale);

  int size;
  History history;
  Plant plain;
  Plant banded;  ///< with tolerance bands and an export limit
  Bootstrap bootstrap;
  std::vector<Stage> samples;  ///< of the plain plant
  Grid grid;
  int paths;
  int horizon;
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

/// One file's trials. It defines an `extern const SelfTests`, which trials.cpp lists.
using SelfTests = std::span<const SelfTest>;

}  // namespace windkeel::self_tests
