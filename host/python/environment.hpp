// The data, the paths and the simulator of a run, for a caller that makes the decisions itself.
#pragma once

#include "commands/command.hpp"
#include "python/seen.hpp"
#include "simulation/episodes.hpp"

namespace windkeel::python {

class Environment {
 public:
  /// Takes the options of `run`. With `single`, it steps one path at a time.
  Environment(const Invocation& invocation, bool single);

  /// Starts the next episodes, or those from the path `first` on. A seed makes other paths, and starts them
  /// from the first.
  void reset(std::optional<std::uint64_t> seed, std::optional<std::int64_t> first);

  /// Takes MW for each path, and writes minus the step's costs.
  void step(std::span<const double> megawatts, std::span<double> rewards);

  Setup setup;
  SeenLayout layout;
  std::unique_ptr<Episodes> episodes;
  std::int64_t count = 1;  ///< of the paths that advance together
  std::int64_t steps = 0;
  std::vector<std::string> notes;

 private:
  Options options_;
  std::shared_ptr<const History> history_;
  std::shared_ptr<const PathSource> paths_;
  bool cycles_ = false;  ///< whether the paths start again after --paths of them
  std::int64_t next_ = 0;
  std::vector<double> draws_;
};

/// The Monte Carlo paths that `run` would score on, as arrays over path and step.
Dataset drawn_paths(const Invocation& invocation);

}  // namespace windkeel::python
