#include "jobs/batcher.hpp"

#include <utility>

namespace windkeel {

Extent extent_of(const Experiment& experiment) {
  return {std::ssize(experiment.outline.policies), experiment.paths,
          static_cast<std::int64_t>(experiment.outline.steps)};
}

std::vector<std::unique_ptr<Experiment>> Batcher::prepare(std::span<const Options> cells) {
  std::vector<std::unique_ptr<Experiment>> experiments;
  for (const Options& cell : cells) experiments.push_back(problem_of(cell).prepare(cell, machine_));
  return experiments;
}

Scored Batcher::score(std::span<Experiment* const> experiments, std::int64_t first, std::int64_t count) {
  Scored scored;
  for (Experiment* experiment : experiments) {
    for (std::size_t policy = 0; policy < experiment->outline.policies.size(); ++policy) {
      const std::vector<Outcome> own = experiment->score(policy, first, count);
      scored.outcomes.insert(scored.outcomes.end(), own.begin(), own.end());
      scored.metrics.push_back(std::exchange(experiment->path_metrics, {}));
    }
  }
  return scored;
}

Batcher& Batchers::of(const Options& cell) {
  const Problem& problem = problem_of(cell);
  std::unique_ptr<Batcher>& batcher = made_[&problem];
  if (!batcher)
    batcher = problem.batcher != nullptr ? problem.batcher(machine_) : std::make_unique<Batcher>(machine_);
  return *batcher;
}

}  // namespace windkeel
