// The fitted models that make the commitment problem's steps from random numbers alone.
#pragma once

#include "step/autoregression.hpp"
#include "step/cyclic_chain.hpp"
#include "step/site.hpp"

namespace windkeel {

/// Both models have four series, in this order: the error (actual less committed), the shortage price, the
/// surplus price plus `link` times the shortage price, and the commitment.
struct PathModel {
  int phases = 1;  ///< of the daily cycle
  /// 1 where the two prices are nearly opposite, so that their small sum is what is modelled.
  double link = 0;
  double min_wind = 0;
  double max_wind = 0;

  // Autoregressive: a series is its marginal at the score profile + factor, and prices have spikes on top.
  CorrelatedFactors factors;
  const double* profile = nullptr;     ///< phases x kFactors
  const Marginal* marginal = nullptr;  ///< kFactors of them
  PriceJumps jumps;

  ChainView chain[kFactors];  ///< Markov: independent of one another
};

template <class R>
struct ModelState {
  R level[kFactors] = {R(0), R(0), R(0), R(0)};  ///< factors, or the states of chains
  R spike[2] = {R(0), R(0)};
  int phase = -1;  ///< of the latest step
};

/// Where the wind would leave its range the commitment gives way, since it is the error that costs money.
template <class R>
WINDKEEL_STEP Step<R> step_of_series(const PathModel& model, const R (&series)[kFactors]) {
  const R error = series[0];
  const R committed = clamp(series[3], R(model.min_wind) - error, R(model.max_wind) - error);
  return {clamp(committed + error, R(model.min_wind), R(model.max_wind)), committed, series[1],
          series[2] - R(model.link) * series[1]};
}

/// Returns whether this is a path's first step.
template <class R>
WINDKEEL_STEP bool advance_phase(const PathModel& model, ModelState<R>& state) {
  const bool first = state.phase < 0;
  state.phase = state.phase + 1 == model.phases ? 0 : state.phase + 1;
  return first;
}

template <class R>
WINDKEEL_STEP Step<R> autoregressive_step(const PathModel& model, ModelState<R>& state,
                                          const Shocks<R>& shocks) {
  const bool first = advance_phase(model, state);
  step_factors(model.factors, first, shocks.normal, state.level);
  step_jumps(model.jumps, first, shocks.chance, state.spike);
  R series[kFactors];
  WINDKEEL_UNROLL
  for (int i = 0; i < kFactors; ++i)
    series[i] =
        value_at_score(model.marginal[i], R(model.profile[state.phase * kFactors + i]) + state.level[i]);
  series[1] = series[1] + state.spike[0];
  series[2] = series[2] + state.spike[1];
  return step_of_series(model, series);
}

template <class R>
WINDKEEL_STEP Step<R> markov_step(const PathModel& model, ModelState<R>& state, const LaneWords<R>& words) {
  const bool first = advance_phase(model, state);
  R series[kFactors];
  WINDKEEL_UNROLL
  for (int i = 0; i < kFactors; ++i) {
    const ChainView& chain = model.chain[i];
    state.level[i] =
        next_chain_state(chain, first ? R(chain.states) : state.level[i], lane_uniform<R>(words.word[i]));
    series[i] = chain_value(chain, state.phase, state.level[i]);
  }
  return step_of_series(model, series);
}

}  // namespace windkeel
