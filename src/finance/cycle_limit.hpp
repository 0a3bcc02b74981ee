// Meeting a warranty's limit on cycles, by making wear cost more to the policy.
#pragma once

#include "finance/trials.hpp"

namespace windkeel::sizing {

/// As `run_trials`, but raises the cost of wear of each battery that makes more than `max_cycles` in a year,
/// until it makes no more. The search stops within 2% of the limit, or after eight refinements. `without` is
/// the trial with no battery. Refuses a policy that no cost of wear holds back.
std::vector<TrialResult> run_within_cycle_limit(const Experiment& experiment, const PolicySpec& spec,
                                                std::span<BatterySpec> batteries,
                                                const TrialSettings& settings, double max_cycles,
                                                const TrialResult& without);

}  // namespace windkeel::sizing
