// The size of a sweep, and a guess at its time from a little of its work.
#pragma once

#include "core/monitor.hpp"
#include "sweep/cells.hpp"

namespace windkeel::sweep {

struct Forecast {
  std::int64_t batches = 0;
  double policy_steps = 0;  ///< if no cell stops early
  double result_bytes = 0;  ///< before compression; the journal takes as much again until the end
  double memory_bytes = 0;  ///< of rank 0, at its peak
  double seconds = 0;       ///< for one rank like this
  std::string backend;
};

/// Checks every cell, then fits and times a few batches. Writes nothing. `machines` are those of
/// `local_machines`.
Forecast dry_run(const Cells& cells, std::span<const Options> machines, const Monitor& monitor);

}  // namespace windkeel::sweep
