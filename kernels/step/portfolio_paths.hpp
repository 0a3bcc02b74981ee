// Wind, demand and prices drawn from a parametric model, a step at a time.
#pragma once

#include "step/cyclic_chain.hpp"
#include "step/draws.hpp"
#include "step/portfolio.hpp"

namespace windkeel::portfolio {

/// Section 7's processes: x' = mean + persistence (x - mean) + noise + sometimes a jump, both normal. The
/// series is scale x^power within [low, high]; wind has the sixth power of the root of its speed.
struct Autoregression {
  double mean = 0;
  double persistence = 0;
  double deviation = 0;
  double jump_rate = 0;
  double jump_deviation = 0;
  double scale = 1;
  int power = 1;
  double low = -kInfinity;
  double high = kInfinity;
};

/// A Markov chain whose states have a value at each step, or with no states an autoregression. A known series
/// is a chain of one state.
struct SeriesView {
  int states = 0;
  double start = 0;                    ///< the state, or x, at step 0
  const double* values = nullptr;      ///< steps x states
  const double* cumulative = nullptr;  ///< as ChainView has it
  Autoregression autoregression;
};

inline constexpr int kSeries = 3;

struct SeriesSampler {
  SeriesView series[kSeries];  ///< in the order of PortfolioStep
  std::uint64_t seed = 0;
  Purpose purpose = Purpose::scenario_model;
};

/// Moves `state` on to step t, and gives the series there.
template <class R>
WINDKEEL_STEP R draw_series(const SeriesSampler& sampler, int which, BitsOf<R> path, int t, R& state) {
  const SeriesView& series = sampler.series[which];
  const Autoregression& process = series.autoregression;
  if (series.states == 1) return R(series.values[t]);
  if (t == 0) {
    state = R(series.start);
  } else if (const LaneWords<R> words = lane_words(sampler.seed, sampler.purpose, path, t, which);
             series.states > 0) {
    state = next_chain_state({.states = series.states, .cumulative = series.cumulative}, state,
                             lane_uniform<R>(words.word[0]));
  } else {
    const Shocks<R> shocks = shocks_of(words);
    const R jump = select(shocks.chance < R(process.jump_rate), shocks.normal[1], R(0));
    state = R(process.mean) + R(process.persistence) * (state - R(process.mean)) +
            R(process.deviation) * shocks.normal[0] + R(process.jump_deviation) * jump;
  }
  if (series.states > 0)
    return lookup(series.values + std::ptrdiff_t{t} * series.states, INT32_MAX, to_index(state));
  const R base = process.power > 1 ? positive_part(state) : state;
  R value = R(process.scale);
  for (int i = 0; i < process.power; ++i) value = value * base;
  return clamp(value, R(process.low), R(process.high));
}

/// Call it for t = 0, 1, ... with the same `states`.
template <class R>
WINDKEEL_STEP PortfolioStep<R> draw_step(const SeriesSampler& sampler, BitsOf<R> path, int t,
                                         PortfolioStep<R>& states) {
  return {draw_series(sampler, 0, path, t, states.wind), draw_series(sampler, 1, path, t, states.demand),
          draw_series(sampler, 2, path, t, states.price)};
}

}  // namespace windkeel::portfolio
