// Preparing and scoring many experiments together, as a sweep does. This class does each alone, which is
// right for any problem; a problem that can share work between them derives from it.
#pragma once

#include "jobs/experiment.hpp"

namespace windkeel {

/// The amount of scoring in one experiment.
struct Extent {
  std::int64_t policies = 0;
  std::int64_t paths = 0;
  std::int64_t steps = 0;
};

Extent extent_of(const Experiment& experiment);

/// A row for each policy of each experiment.
struct Scored {
  std::vector<Outcome> outcomes;     ///< rows x paths
  std::vector<PathMetrics> metrics;  ///< of each row, or of none
};

class Batcher {
 public:
  explicit Batcher(Machine machine) : machine_(std::move(machine)) {}
  virtual ~Batcher() = default;

  /// Cells of one key may be prepared together, `max_cells` at a time. They have the same paths.
  struct BatchKey {
    std::string key;
    std::size_t max_cells = 1;
  };
  virtual BatchKey batch_key(const Options& /*cell*/) const { return {}; }

  /// Refuses what `prepare` would, and gives the extent, as far as that takes no long work.
  virtual std::optional<Extent> check(const Options& /*cell*/) { return std::nullopt; }

  virtual std::vector<std::unique_ptr<Experiment>> prepare(std::span<const Options> cells);

  /// Some Monte Carlo experiments from one call of `prepare`.
  virtual Scored score(std::span<Experiment* const> experiments, std::int64_t first, std::int64_t count);

 protected:
  Machine machine_;
};

/// A batcher for each problem, made when first needed.
class Batchers {
 public:
  explicit Batchers(Machine machine) : machine_(std::move(machine)) {}
  Batcher& of(const Options& cell);

 private:
  Machine machine_;
  std::map<const Problem*, std::unique_ptr<Batcher>> made_;
};

}  // namespace windkeel
