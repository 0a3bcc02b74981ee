// The workers of a sweep, as the coordinator on rank 0 sees them. Worker 0 is a thread of its own process, so
// that rank 0 computes too and can still answer at once; worker n is rank n.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "sweep/ranks.hpp"
#include "sweep/worker.hpp"

namespace windkeel::sweep {

/// The options for this rank's machine: the next GPU for each rank there, and a share of its cores.
Options machine_for_rank(Options options, const Ranks* ranks);

class WorkerPool {
 public:
  /// `ranks` is null for one process.
  WorkerPool(const Cells& cells, Ranks* ranks);
  /// Stops worker 0's task, if it has one, and waits for that.
  ~WorkerPool();

  int size() const { return ranks_ != nullptr ? ranks_->size : 1; }
  void give(int worker, const Task& task);

  /// An encoded reply, if one comes within a moment.
  std::optional<Message> wait();

  /// Lets the other ranks end. They must be idle.
  void dismiss();

 private:
  void work();

  Ranks* ranks_;
  Worker worker_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<Task> task_;
  std::optional<std::string> reply_;
  bool ending_ = false;
  std::thread thread_;
};

/// The whole life of a rank other than 0.
void serve_rank(const Cells& cells, Ranks& ranks);

}  // namespace windkeel::sweep
