// What a sweep has finished, and what to hand out next. It knows nothing of files or ranks.
//
// A batch is opened, then scored in rounds of paths: one round, or with --stop-within, rounds that end at
// fixed counts. Cells stop only between rounds, on all the paths so far, so the split into tasks changes no
// result. Where there are too few batches for the workers, and too few paths to share, a batch of the plan
// is opened in parts, each of which is a batch from then on.
#pragma once

#include <set>

#include "sweep/messages.hpp"
#include "sweep/plan.hpp"

namespace windkeel::sweep {

struct CellResult {
  CellOutline outline;
  std::vector<PolicyTotals> policy_totals;  ///< for each policy
};

/// How many paths a worker should get after this reply.
std::int64_t next_task_size(const Reply& reply);

/// The numbers in a cell's traces and other arrays.
double details_in(const CellOutline& outline);

class Scheduler {
 public:
  Scheduler(const Cells& cells, const Plan& plan, int workers);

  /// Takes in a reply from the journal. All of those come before the first `next`.
  void replay(Reply reply);

  /// Takes in the reply to a worker's latest task.
  void record(int worker, Reply reply);

  /// Work for an idle worker, if there is any now.
  std::optional<Task> next(int worker);

  bool finished() const { return unopened_cells_ == 0 && under_way_.empty(); }
  double share_done() const { return done_ / static_cast<double>(results.size()); }

  std::vector<CellResult> results;
  std::set<std::string> backends;
  double seconds = 0;  ///< of all workers

 private:
  struct Batch {
    std::int64_t number = 0;  ///< in the plan
    std::vector<std::int64_t> cells;
    std::vector<std::int64_t> running;          ///< those that have not stopped
    std::map<std::int64_t, std::int64_t> todo;  ///< ranges of this round that nobody has: first to end
    std::int64_t paths = 0;                     ///< 0 until it is open
    std::int64_t round_end = 0;
    std::int64_t scored = 0;
    std::optional<Amount> stop_within;
    bool monte_carlo = false;
    bool divisible = false;  ///< workers do better to share its cells than its paths
    bool finished = false;
    int workers = 0;
  };

  struct WorkerState {
    std::int64_t batch = -1;  ///< the first cell of the batch that the worker has fitted, or is fitting
    std::int64_t size = 1;    ///< of its next task
    std::int64_t min_paths = 1;
  };

  Batch& begin(std::int64_t number, const std::vector<std::int64_t>& cells);
  std::vector<std::int64_t> cells_to_open(const Batch& planned) const;
  void take_in(Reply reply);
  void open(Batch& batch, std::vector<CellOutline> outlines);
  void start_round(Batch& batch);
  void end_round(Batch& batch);
  Task share_of(const WorkerState& state);
  std::optional<std::int64_t> batch_to_join() const;

  std::vector<Batch> planned_;             ///< with the cells that nobody has begun
  std::map<std::int64_t, Batch> batches_;  ///< those begun, by their first cells
  std::vector<WorkerState> workers_;
  std::set<std::int64_t> under_way_;
  std::size_t next_to_open_ = 0;
  std::size_t unopened_cells_;
  double done_ = 0;  ///< cells, with fractions
};

}  // namespace windkeel::sweep
