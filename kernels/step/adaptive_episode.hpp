// The targets of `adaptive`'s regression. An episode is played backward from every level at once, each move
// chosen by the present fit F, which gives the lambda-return
//
//   G_t(k) = cost_t(move) + discount x [lambda G_t+1 + (1 - lambda) F_t](k + move).
//
// The worths of G_t+1, less those of the plan, are the targets for the features of step t.
#pragma once

#include "step/adaptive_value.hpp"

namespace windkeel::adaptive {

/// A complete step of the history. Prices that come late are replaced by their forecasts, which takes their
/// noise out of the returns: a cost is linear in the prices, so its mean is the same.
struct Row {
  Step<double> step;
  Situation situation;
};

/// A step of an episode: the mismatch of one row under the prices of another.
struct Pairing {
  std::int32_t mismatch;
  std::int32_t prices;
};

/// A view; the pointers are host memory in a call to a back end, and its own copies inside a kernel.
struct Episodes {
  Scaling scaling;
  bool planned = false;  ///< whether the rows have a plan
  const Row* rows = nullptr;
  std::int64_t row_count = 0;
  const Pairing* pairings = nullptr;  ///< count x steps
  int count = 0;
  int steps = 0;   ///< at least 2
  int stride = 1;  ///< steps 0, stride, 2 x stride, ... are samples, but never the last
  float lambda = 0;
  float max_target = 1;  ///< targets are cut to this many price scales
};

/// A sample is its features and then its targets, against the price scale. The last target means nothing.
inline constexpr int kSampleWidth = kFeatures + kWide;

WINDKEEL_STEP int samples_in_each(const Episodes& episodes) {
  return (episodes.steps - 2) / episodes.stride + 1;
}

/// Room for a team to work in.
struct EpisodeRoom {
  float signals[kSignals];
  float terms[kTerms];
  float numbers[kWide];
  Padded returns, judged, carried;
};

template <class Team>
WINDKEEL_STEP void paired_features(Team team, float* features, EpisodeRoom& room, const Basis& basis,
                                   const Row* rows, const Pairing& pairing) {
  for (int j = 0; j < kSignals; j += kWide)
    team.store(room.signals + j, team.load(rows[pairing.prices].situation.outlook.signals + j));
  team.sync();
  team.each(kMismatchSignals,
            [&](int i) { room.signals[i] = rows[pairing.mismatch].situation.outlook.signals[i]; });
  make_features(team, features, room.terms, basis, room.signals);
}

WINDKEEL_STEP Stage paired_stage(const Episodes& episodes, const Pairing& pairing) {
  Step<double> step = episodes.rows[pairing.mismatch].step;
  const Step<double>& prices = episodes.rows[pairing.prices].step;
  step.shortage = prices.shortage;
  step.surplus = prices.surplus;
  return stage_of(episodes.scaling.site, step);
}

/// Writes the samples of one episode, from the `features` of its steps and their products with the
/// coefficients, `fitted`.
template <class Team>
WINDKEEL_STEP void play_backward(Team team, float* samples, EpisodeRoom& room, const Episodes& episodes,
                                 const Pairing* pairings, const float* features, const float* fitted) {
  using R = typename Team::Lanes;
  fill(team, room.returns, 0);
  fill(team, room.judged, kOutOfReach);
  fill(team, room.carried, 0);
  for (std::ptrdiff_t t = episodes.steps - 1; t >= 0; --t) {
    const Situation& situation = episodes.rows[pairings[t].prices].situation;
    const bool last = t == episodes.steps - 1;
    if (!last && t % episodes.stride == 0) {
      float* const sample = samples + t / episodes.stride * kSampleWidth;
      for (int k = 0; k < kFeatures; k += kWide)
        team.store(sample + k, team.load(features + t * kFeatures + k));
      const R above_plan = worth_of(team, room.returns) - team.load(situation.plan);
      team.store(sample + kFeatures, within(above_plan / R(situation.outlook.scale), R(episodes.max_target)));
    }
    team.store(room.numbers,
               bounded_worths(team, fitted + t * kWide, episodes.scaling, situation, episodes.planned));
    team.sync();
    team.each(1, [&](int) {
      float sum = *room.judged.at(0) = 0;
      for (int j = 0; j < kLevels; ++j) *room.judged.at(j + 1) = sum -= room.numbers[j] * (1.0F / kLevels);
    });
    const R lambda(last ? 0 : episodes.lambda);
    team.store(room.carried.at(0),
               lambda * team.load(room.returns.at(0)) + (R(1) - lambda) * team.load(room.judged.at(0)));
    team.sync();
    const R returns =
        best_return(team, episodes.scaling, paired_stage(episodes, pairings[t]), room.judged, room.carried);
    step_back(team, room.returns, room.numbers, episodes.scaling, returns);
  }
}

}  // namespace windkeel::adaptive
