// What the producer believes about wind and prices: a distribution for each phase of a cycle, and how the
// recent past shifts it. A clock counts steps from a time of phase 0.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/arrays.hpp"
#include "data/clock.hpp"
#include "step/market_scenarios.hpp"

namespace windkeel::market {

/// Steps in order. Energies are MWh a step and prices are per MWh; a step with a NaN is a gap.
using Path = std::vector<MarketStep<double>>;

bool is_gap(const MarketStep<double>& quote);

struct Phase {
  MarketStep<double> mean{};
  MarketStep<double> deviation{};  ///< prices are Gaussian
  std::vector<double> wind;        ///< as WindQuantiles has them; all phases have equally many
  bool discrete = false;

  WindQuantiles wind_quantiles() const { return {wind.data(), static_cast<int>(wind.size()), discrete}; }
};

/// Uniform wind, or `points` evenly spaced values if that is above 0. Only the prices of the quotes are read.
Phase uniform_phase(double low, double high, int points, MarketStep<double> mean,
                    MarketStep<double> deviation);

inline constexpr int kPrices = 3;  ///< forward, buy, sell
using Prices = std::array<double, kPrices>;

inline Prices prices_of(const MarketStep<double>& quote) { return {quote.forward, quote.buy, quote.sell}; }

/// All that is remembered of the past.
struct Signals {
  double wind = 0;  ///< the latest wind's normal score in its phase
  Prices level{};   ///< how far each price has lately been above its phase's mean
  /// How far above that again the forward price has been over the last day, is now, and the buy price is now.
  Prices surprise{};
};

/// How the signals bear on a later step.
struct Memory {
  double wind = 0;                      ///< the correlation of normal scores
  std::array<Prices, kPrices> price{};  ///< each price's regression on the surprises
};

struct MarketProcess {
  std::vector<Phase> phases;
  std::vector<Memory> memory;  ///< for 1, 2, ... steps ahead; empty if steps are independent

  const Phase& at(std::int64_t clock) const { return phases[phase_of(clock, std::ssize(phases))]; }
};

void observe(const MarketProcess& process, std::int64_t clock, const MarketStep<double>& seen,
             Signals& signals);

/// A later step, as expected now. Its wind has a normal score of mean `centre` and deviation `spread`.
struct StepForecast {
  const Phase* phase;
  MarketStep<double> mean;  ///< of the prices; see `mean_wind`
  double centre = 0;
  double spread = 1;
};

StepForecast forecast_of(const MarketProcess& process, const Signals& signals, std::int64_t clock, int ahead);

StepDistribution distribution_of(const StepForecast& forecast);

double wind_quantile(const StepForecast& forecast, double probability);
double mean_wind(const StepForecast& forecast);

/// The chances that the wind is below some amount, and that it is no more than that amount. They differ where
/// the wind may equal it, as when a farm that is often still has no contract.
struct WindChance {
  double below = 0;
  double at_most = 0;
};

WindChance chance_of_wind(const StepForecast& forecast, double wind);

/// The standard normal's quantiles at the middles of `count` equally likely bins.
std::vector<double> middle_scores(int count);

/// A path of an independent process, from clock 0.
Path draw_path(const MarketProcess& process, std::uint64_t seed, std::int64_t path, int steps);

void save_process(const MarketProcess& process, Arrays& arrays);
MarketProcess load_process(const Arrays& arrays);

}  // namespace windkeel::market
