// One Bellman sweep of a batch of value functions with the same number of levels.
#pragma once

#include "step/backup.hpp"

namespace windkeel::cuda {

/// The samples that one block backs up. Sums run within a chunk and then over chunks, so a result does not
/// depend on what else is in the batch.
inline constexpr int kChunk = 32;

/// A sum in fixed point, which is the same whatever order threads add to it in.
struct Fixed {
  unsigned long long units;
  unsigned long long parts;
};

/// The memory of a sweep by runs. `marks` and `sums` are zero between sweeps.
struct Runs {
  unsigned* marks;  ///< two squares by level, then target. Null if the fit does not go by runs
  Fixed* sums;
  double* costs;
  unsigned* left;  ///< for each chunk, a bit for each sample that is left to `back_up`
  double unit;     ///< of a Fixed
  double parts;    ///< in a unit
};

/// One value function. Its pointers are device memory, and arrays have M + 1 numbers unless they say.
struct Fit {
  const Stage* samples;
  std::size_t sample_count;
  Grid grid;
  double discount;
  double* value;  ///< F
  double* image;  ///< TF
  double* table;  ///< of the discounted F: table_size(M)
  double* sums;   ///< of each chunk's backups: chunks x (M + 1)
  /// Transitions, added to by a sweep unless null. Those from level k to j are at j x (M + 1) + k, which is
  /// the order of cuBLAS, and lets neighbouring threads add to neighbouring words.
  unsigned long long* visits;
  Runs runs;
  int number;  ///< in the batch
};

struct Progress {
  double residual;
  int sweeps;
  bool converged;
  bool finished;  ///< kernels then leave the fit alone, so the host need not look after every sweep
};

/// The fits that are still at work. Row y of every grid takes fits[y].
struct Fits {
  const Fit* fits;
  Progress* progress;  ///< by Fit::number
  std::size_t count;
  std::size_t max_samples;
  int levels;
  bool by_runs;  ///< some of them
};

/// Queues image = T value, for each fit that has not finished.
void sweep(const Fits& batch, bool banded);

}  // namespace windkeel::cuda
