// The sweep by runs of step/runs.hpp. It leaves to `back_up` the few samples that it cannot take.
#pragma once

#include "cuda/buffer.hpp"
#include "cuda/sweep.hpp"
#include "step/runs.hpp"

namespace windkeel::cuda {

/// The device memory behind the `Runs` of a batch of fits.
class RunSpace {
 public:
  RunSpace() = default;
  RunSpace(std::size_t fits, std::size_t chunks, int levels);
  static std::size_t bytes_each(std::size_t chunks, int levels);

  /// The share of one fit, whose samples start at this chunk of the batch.
  Runs share(std::size_t fit, std::size_t chunk, std::span<const Stage> samples, const Grid& grid) const;

 private:
  Buffer<unsigned> marks_, left_;
  Buffer<Fixed> sums_;
  Buffer<double> costs_;
};

WINDKEEL_STEP bool goes_by_runs(const Fit& fit, const Progress& progress) {
  return fit.runs.marks != nullptr && !progress.finished && progress.sweeps < kMaxRunSweeps;
}

/// Queues the work that sets `sums`, `visits` and `runs.left` of each fit that goes by runs.
void sweep_runs(const Fits& batch);

}  // namespace windkeel::cuda
