// A sweep from its study to its file, on rank 0.
#pragma once

#include "sweep/worker_pool.hpp"

namespace windkeel::sweep {

/// What this run did, as opposed to the runs that it resumed.
struct Effort {
  double resumed_share = 0;  ///< of the work, found done at the start
  std::int64_t tasks = 0;
  std::int64_t reply_bytes = 0;
  double seconds_scoring = 0;    ///< on the clock
  double seconds_recording = 0;  ///< the part of that in which the coordinator was busy with replies
  double seconds_writing = 0;    ///< with the statistics
};

struct Finished {
  Dataset dataset;
  Effort effort;
};

/// The CPU, for checks and statistics, so that these are the same whichever devices score.
Machine host_machine(const Options& study, const Monitor& monitor);

/// Runs or resumes the sweep, and writes it if the study has an output. The monitor may throw to stop it.
/// After a throw the finished work is in the journal, and workers may still be busy.
Finished coordinate(const Cells& cells, WorkerPool& pool, const Monitor& monitor);

}  // namespace windkeel::sweep
