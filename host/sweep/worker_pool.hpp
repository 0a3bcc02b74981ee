// The workers of a sweep, as the coordinator on rank 0 sees them. The first are threads of its own process,
// so that rank 0 computes too and can still answer at once. Under MPI there is one of those, and worker n is
// rank n.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "sweep/ranks.hpp"
#include "sweep/worker.hpp"

namespace windkeel::sweep {

/// The options for this rank's machine: the next GPU for each rank there, and a share of its cores.
Options machine_for_rank(Options options, const Ranks* ranks);

/// The options for each worker of rank 0. A backtest keeps little more than one thread busy, so a sweep of
/// backtests in one process divides its threads among as many workers as it can use.
std::vector<Options> local_machines(const Cells& cells, const Ranks* ranks);

class WorkerPool {
 public:
  /// `ranks` is null for one process.
  WorkerPool(const Cells& cells, Ranks* ranks);
  /// Stops the tasks of this process's workers, and waits for them.
  ~WorkerPool();

  int ranks() const { return ranks_ != nullptr ? ranks_->size : 1; }
  int size() const { return static_cast<int>(workers_.size()) + ranks() - 1; }
  void give(int worker, const Task& task);

  /// An encoded reply, if one comes within a moment.
  std::optional<Message> wait();

  /// Lets the other ranks end. They must be idle.
  void dismiss();

 private:
  void work(int worker, const std::stop_token& ending);

  Ranks* ranks_;
  std::deque<Worker> workers_;
  std::mutex mutex_;
  std::condition_variable_any task_given_;
  std::condition_variable replied_;
  std::vector<std::optional<Task>> tasks_;  ///< for each of `workers_`
  std::deque<Message> replies_;
  std::vector<std::jthread> threads_;  ///< last, so that they end before the rest is destroyed
};

/// The whole life of a rank other than 0.
void serve_rank(const Cells& cells, Ranks& ranks);

}  // namespace windkeel::sweep
