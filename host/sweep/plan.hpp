// A sweep before it starts: every cell checked, and the cells put into batches.
#pragma once

#include "runs/batcher.hpp"
#include "sweep/cells.hpp"

namespace windkeel::sweep {

struct Plan {
  /// These depend on the study alone, so a journal means the same to any number of ranks. The scheduler may
  /// open one in several parts.
  std::vector<std::vector<std::int64_t>> batches;
  /// For each cell, where its problem can tell without fitting.
  std::vector<Extent> extents;
};

/// Refuses a bad cell, by name.
Plan plan_of(const Cells& cells, const Machine& host);

/// The peak memory of the coordinator for that many results: the array, its HDF5 image, and a copy of that.
inline double bytes_for_results(double numbers) { return 3 * sizeof(double) * numbers; }

/// The size of the array of costs: every cell has room for the most policies and paths of any.
double costs_in(const Plan& plan);

}  // namespace windkeel::sweep
