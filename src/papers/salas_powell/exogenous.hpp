// The wind, demand and prices that a portfolio meets, and the Markov chains that its policies plan on.
#pragma once

#include <span>
#include <vector>

#include "step/portfolio_paths.hpp"

namespace windkeel::portfolio {

using PortfolioPath = std::vector<PortfolioStep<double>>;

inline bool is_gap(const PortfolioStep<double>& seen) {
  return !is_number(seen.wind + seen.demand + seen.price);
}

/// A Markov chain or an autoregression for one series. It owns what a SeriesView points to.
struct SeriesModel {
  int states = 1;  ///< 0 for an autoregression
  double start = 0;
  std::vector<double> values;  ///< periods x states, rising in each period
  std::vector<double> transition = {1};
  Autoregression autoregression = {};
  std::vector<double> cumulative = {};  ///< from `finish_chain`
};

/// Makes each row of the transition weights into probabilities. A state with none stays put.
void finish_chain(SeriesModel& process);

/// Either a parametric model over `periods` steps, or a history whose days repeat.
struct ExogenousModel {
  int periods = 1;
  bool cyclic = false;
  SeriesModel wind, demand, price;  ///< of a parametric model
  /// The training history, or paths of a model that has an autoregression. Row i is in period i % periods.
  PortfolioPath sample;

  bool is_deterministic() const {
    return !cyclic && wind.states == 1 && demand.states == 1 && price.states == 1;
  }
  /// The sampler points into this object.
  SeriesSampler sampler(std::uint64_t seed, Purpose purpose) const;
};

PortfolioPath draw_path(const SeriesSampler& sampler, std::int64_t number, int steps);

/// The one path of a model with nothing random.
PortfolioPath certain_path(const ExogenousModel& model);

/// The model under which `path` is certain.
ExogenousModel known_model(const PortfolioPath& path);

inline constexpr int kSamplePaths = 512;

/// Fills `sample` if a parametric model needs one.
void draw_sample(ExogenousModel& model, std::uint64_t seed);

/// Decisions depend on wind and demand only through their difference.
enum class Factor { net_wind, price };

/// The edges of the bins of each period. It owns what Bins points to.
struct Binning {
  int count = 1;
  std::vector<double> edges;
};

/// Bins of equal width for a parametric chain, as Salas and Powell aggregate; otherwise each period's
/// quantiles. A series that is known in each period gets one bin.
Binning bins_of(const ExogenousModel& model, Factor factor, int count);

/// Whether the factor follows a parametric chain, as opposed to being known only by a sample.
bool is_parametric_chain(const ExogenousModel& model, Factor factor);

/// A chain, and the bins that say which state a number is in.
struct BinnedChain {
  SeriesModel chain;
  Binning bins;
};

/// Independent chains for wind less demand and for the price.
struct MarkovModel {
  int periods = 1;
  bool cyclic = false;
  bool exact = false;  ///< the chains are the parametric model itself, and not a fit to it
  BinnedChain net_wind, price;

  int states() const { return net_wind.chain.states * price.chain.states; }
};

/// A chain that has to be fitted gets `states` quantile bins, each with its mean in each period.
MarkovModel markov_model_of(const ExogenousModel& model, int states);

/// The expected profit with no storage, for a parametric model of chains.
double expected_base_profit(const ExogenousModel& model, const GridLine& line);

}  // namespace windkeel::portfolio
