// Fitting and loading the policies of any problem.
#pragma once

#include "simulation/simulate.hpp"

namespace windkeel {

struct Backtest {
  PathResults results;
  /// The last step's cost includes the worth of the final charge, so the steps sum to the total.
  Trace trace;
};

/// One policy with one battery.
struct FittedPolicy {
  const PolicySpec* spec = nullptr;
  std::vector<Epoch> epochs;       ///< one, unless the battery fades during a backtest
  std::shared_ptr<Policy> policy;  ///< null before the fit, and for perfect foresight
  double seconds = 0;              ///< how long the fit took
  std::optional<Backtest> backtest = {};

  const Setup& setup() const { return epochs[0].setup; }
};

/// These call `spec.fit` and `spec.load`, with the bidding added if the site trades, and the shaving of peaks
/// if it has a demand charge.
std::unique_ptr<Policy> fit_policy(const PolicySpec& spec, const Setup& setup, const Frame& training);
std::unique_ptr<Policy> load_policy(const PolicySpec& spec, const Setup& setup, const Arrays& arrays);

/// Fits each policy to the history's training rows. Those that can share a call to the back end do.
void fit_policies(const History& history, std::span<FittedPolicy* const> policies);

}  // namespace windkeel
