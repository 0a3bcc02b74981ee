// A batch of a site's paths that the caller steps, as reinforcement learning does: it looks at them, gives a
// draw for each, and is told what the step cost.
#pragma once

#include "simulation/agent.hpp"

namespace windkeel {

class Episodes {
 public:
  virtual ~Episodes() = default;

  /// Starts an episode on each of these paths, or with no source on the history's rows after training.
  virtual void start(const PathSource* source, std::span<const std::int64_t> numbers) = 0;

  /// Settles a step with these MWh at the terminals, and writes its discounted costs. Those of the last step
  /// are less the worth of the final charge.
  virtual void step(std::span<const double> draws, std::span<double> costs) = 0;

  bool is_running() const { return steps_left_ > 0; }

  /// What is known in the step that is to be decided. After the end it is the last step, with the final
  /// charge. It is null before the start.
  const BatchView* view() const { return view_; }

 protected:
  /// Leaves nothing to step or to see, in case the next start fails.
  void stop() {
    view_ = nullptr;
    steps_left_ = 0;
  }

  BatchView* view_ = nullptr;
  std::size_t steps_left_ = 0;
};

/// Steps a Simulation. It serves any site whose price clears no bids.
std::unique_ptr<Episodes> simulated_episodes(std::shared_ptr<const History> history, const Setup& setup);

/// Calls the step function of the rollout kernels, which gives the same costs several times sooner. It serves
/// only Monte Carlo paths, and a setup that `suits_kernels`.
std::unique_ptr<Episodes> kernel_episodes(const Setup& setup);

}  // namespace windkeel
