// Processes fitted to training steps, with a phase for each step of the day. The first step is at `clock`.
#pragma once

#include "papers/chowdhury/process.hpp"

namespace windkeel::market {

/// Makes two real-time prices from those in the data, as where a market publishes only one.
struct Spread {
  double buy = 1;
  double sell = 1;  ///< at most `buy`
};

/// At a negative price the factors change places, so that selling never earns more than buying costs.
MarketStep<double> with_spread(MarketStep<double> quote, const Spread& spread);

/// The model of Chowdhury et al.: independent steps, wind uniform within 0.7 deviations of its mean, and
/// Gaussian prices with a quarter of the data's deviation (a tenth for selling). `steps` are without the
/// spread.
MarketProcess fit_independent(std::span<const MarketStep<double>> steps, std::int64_t clock, int period,
                              const Spread& spread);

/// Each phase's own distribution of wind, and regressions of the next `reach` steps on the signals. Prices
/// have no deviation: a plan's cost is linear in them, and noise would only lend its scenarios false
/// foresight.
MarketProcess fit_adaptive(std::span<const MarketStep<double>> steps, std::int64_t clock, int period,
                           int reach);

}  // namespace windkeel::market
