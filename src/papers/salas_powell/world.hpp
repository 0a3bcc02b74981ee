// The wind, demand and prices that a portfolio meets, and what its policies believe of them.
#pragma once

#include <span>
#include <vector>

#include "step/portfolio_paths.hpp"

namespace windkeel::portfolio {

using Path = std::vector<PortfolioStep<double>>;

inline bool is_gap(const PortfolioStep<double>& outside) {
  return !is_number(outside.wind + outside.demand + outside.price);
}

/// What a Series points to.
struct Process {
  int states = 1;  ///< 0 for an autoregression
  double start = 0;
  std::vector<double> values;  ///< periods x states, rising in each period
  std::vector<double> transition = {1};
  Autoregression autoregression = {};
  std::vector<double> cumulative = {};  ///< from `finish_chain`
};

/// Makes each row of the transition weights into probabilities. A state with none stays put.
void finish_chain(Process& process);

/// Either a parametric model over `periods` steps, or a history whose days repeat.
struct World {
  int periods = 1;
  bool cyclic = false;
  Process wind, demand, price;  ///< of a parametric model
  /// The training history, or paths of a model that has an autoregression. Row i is in period i % periods.
  Path sample;

  bool is_deterministic() const {
    return !cyclic && wind.states == 1 && demand.states == 1 && price.states == 1;
  }
  /// Refers to this object.
  Draws draws(std::uint64_t seed, Purpose purpose) const;
};

Path draw_path(const Draws& draws, std::int64_t number, int steps);

inline constexpr int kSamplePaths = 512;

/// Fills `sample` if a parametric model needs one.
void draw_sample(World& world, std::uint64_t seed);

/// Decisions depend on wind and demand only through their difference.
enum class Signal { net_wind, price };

/// What Bins points to.
struct Binning {
  int count = 1;
  std::vector<double> edges;
};

/// Bins of equal width for a parametric chain, as the paper aggregates; otherwise each period's quantiles. A
/// series that is known in each period gets one bin.
Binning bins_of(const World& world, Signal signal, int count);

/// Whether the signal follows a parametric chain, as opposed to being known only by a sample.
bool is_parametric_chain(const World& world, Signal signal);

/// A chain, and the bins that say which state a number is in.
struct Belief {
  Process chain;
  Binning bins;
};

/// Two independent chains.
struct Beliefs {
  int periods = 1;
  bool cyclic = false;
  bool exact = false;  ///< they are the model itself
  Belief net_wind, price;

  int states() const { return net_wind.chain.states * price.chain.states; }
};

/// A chain that has to be fitted gets `states` quantile bins, each with its mean in each period.
Beliefs beliefs_of(const World& world, int states);

/// Whether devices could ever compete for surplus wind.
bool has_surplus(const Beliefs& beliefs);

/// The expected profit with no storage, for a parametric model of chains.
double expected_base_profit(const World& world);

}  // namespace windkeel::portfolio
