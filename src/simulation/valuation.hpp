// What a site's fitted policy takes stored energy to be worth, and the uses of that outside its own run.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

struct Valuation {
  std::vector<double> levels;  ///< the middles of even slices of the charge band, with its floor added
  std::vector<double> worths;  ///< of one more MWh in store at each
  std::vector<Bid> bids;       ///< with draws at the terminals in place of moves
};

/// The valuation in the step that the policy has just observed, with this much stored. It is empty if the
/// policy has no value function.
Valuation valuation_of(const Policy& policy, const Setup& setup, const Observation& now, double stored);

/// Lets a policy that was fitted for a battery of `own_capacity` run the battery of `setup`. A MWh keeps the
/// worth that it had at the same share of charge. A policy with no value function makes its own move at that
/// share.
std::unique_ptr<Policy> on_other_battery(const PolicySpec& spec, std::shared_ptr<Policy> policy,
                                         double own_capacity, const Setup& setup);

}  // namespace windkeel
