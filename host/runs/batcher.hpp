// Prepares and scores many runs together, as a sweep does, whatever their problem. They share the history,
// the paths, fits and whole results wherever their options allow it.
#pragma once

#include "runs/run.hpp"

namespace windkeel {

/// The amount of scoring in one run.
struct Extent {
  std::int64_t policies = 0;
  std::int64_t paths = 0;
  std::int64_t steps = 0;
};

/// Cells of one key may be prepared together, `max_cells` at a time. They have the same paths.
struct BatchKey {
  std::string key;
  std::size_t max_cells = 1;
};

BatchKey batch_key_of(const Options& cell);

class Batcher {
 public:
  explicit Batcher(Machine machine) : machine_(std::move(machine)) {}

  /// Refuses what `prepare` would, as far as that takes no long work.
  Extent check(const Options& cell);

  /// Reads the data and fits the policies of cells that have one batch key.
  std::vector<Run> prepare(std::span<const Options> cells);

 private:
  Run unfitted(const Options& cell);

  Machine machine_;
  // The latest of each is kept for the next batch.
  std::optional<std::string> history_key_;
  std::shared_ptr<const History> history_;
  std::optional<std::string> paths_key_;
  std::shared_ptr<const PathSource> paths_;
  std::map<std::string, std::shared_ptr<FittedPolicy>> fits_;
};

/// Scores every policy of several Monte Carlo runs on paths [first, first + count), and gives the results run
/// by run. The runs must come from one call of `Batcher::prepare`.
std::vector<PathResults> score_together(std::span<Run* const> runs, std::int64_t first, std::int64_t count);

}  // namespace windkeel
