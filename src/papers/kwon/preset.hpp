// The consumer of Kwon, Xu and Gautam as a site, and the Markov chains that their baselines are fitted to.
#pragma once

#include "papers/kwon/fit.hpp"
#include "simulation/policy.hpp"

namespace windkeel::consumer {

/// The first Monday of the clock, where every cycle has phase 0.
inline constexpr std::int64_t kMonday = 4 * kDay;

inline int phase_at(int period, std::int64_t local_time, std::int64_t step) {
  return phase_of(step_number(local_time - kMonday, step), period);
}

struct ChainOptions {
  int states = 4;
  bool by_range = false;  ///< states are evenly spaced, as in Kwon et al., and not equally likely
  bool weekly = true;     ///< weekends get chains of their own, if there are two weeks to fit them to
  std::shared_ptr<const Model> parametric;  ///< in place of a fit
};

/// Setup::paper for the consumer.
struct Preset {
  ChainOptions chains;
  double discount = 0.99;  ///< a step, in the policies' plans
  int actions = 0;         ///< as in Mesh
  std::int64_t start = 0;  ///< the local time at which the value of mdp is taken
};

/// Whether a fit to these rows tells weekends apart.
bool is_weekly(const Frame& training, const ChainOptions& options);

/// The parametric model, or one fitted to the rows. Refuses less than two days of them.
Model model_for(const Frame& training, const ChainOptions& options);

/// Paths drawn from the chains, with the columns of `layout` and then one for the state of each chain, which
/// the values do not always show. `sell_price` fills a column of that name.
PathSource chain_paths(const Model& model, const Frame& layout, double sell_price, PathSource source);

/// For each path, the bill with no battery, and the bill with neither battery nor solar.
struct ReferenceBills {
  double solar_only = 0;
  double grid_only = 0;
};

/// The bills of the rows from `first` on, with the setup's discount.
ReferenceBills reference_bills(const Setup& setup, const Frame& path, std::size_t first);

}  // namespace windkeel::consumer
