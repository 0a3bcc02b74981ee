// The targets of `adaptive`'s regression. An episode is played backward from every level at once, each move
// chosen by the present fit F, which gives the lambda-return
//
//   G_t(k) = cost_t(move) + discount x [lambda G_t+1 + (1 - lambda) F_t](k + move).
//
// The worths of G_t+1, less those of the plan, are the targets for the features of step t. The fit is
// evaluated only every few steps where steps are short. The moves between follow the latest F, and lambda
// is 1.
#pragma once

#include "step/adaptive_step.hpp"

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
  int steps = 0;         ///< at least 2
  int stride = 1;        ///< the fit is evaluated at steps 0, stride, 2 x stride, ..., which are the points
  int sample_every = 1;  ///< points. The last step is never a sample
  float lambda = 0;      ///< at each point
  float max_target = 1;  ///< targets are cut to this many price scales
};

/// A sample is its features, some zeros, and then its targets, against the price scale. The last target means
/// nothing.
inline constexpr int kFirstTarget = (kFeatures + kWide - 1) / kWide * kWide;
inline constexpr int kSampleWidth = kFirstTarget + kWide;
static_assert(kFirstTarget == kFeatures + kBlock);

WINDKEEL_STEP int points_in_each(const Episodes& episodes) {
  return (episodes.steps - 1) / episodes.stride + 1;
}

WINDKEEL_STEP int samples_in_each(const Episodes& episodes) {
  return (episodes.steps - 2) / (episodes.stride * episodes.sample_every) + 1;
}

/// One episode's pairings, and room for its results.
struct Episode {
  const Pairing* pairings;
  float* samples;
  float* amounts;  ///< points x kPatterns
};

/// The sample of a point, or null.
WINDKEEL_STEP float* sample_at(const Episodes& episodes, const Episode& episode, int point) {
  const bool sampled = point % episodes.sample_every == 0 && point * episodes.stride < episodes.steps - 1;
  return sampled ? episode.samples + std::ptrdiff_t{point / episodes.sample_every} * kSampleWidth : nullptr;
}

/// Writes the amounts of a thread's points from `first` on, and the features of those that are samples.
template <class Group>
WINDKEEL_STEP void evaluate_points(const ValueModel& model, const Episodes& episodes, const Episode& episode,
                                   int first) {
  using R = typename Group::Floats;
  const int count = min(Group::kOwn, points_in_each(episodes) - first);
  const float* mismatch[Group::kOwn];
  const float* prices[Group::kOwn];
  float* samples[Group::kOwn];
  for (int i = 0; i < Group::kOwn; ++i) {
    const int point = first + min(i, count - 1);
    const Pairing& pairing = episode.pairings[std::ptrdiff_t{point} * episodes.stride];
    mismatch[i] = episodes.rows[pairing.mismatch].situation.outlook.signals;
    prices[i] = episodes.rows[pairing.prices].situation.outlook.signals;
    samples[i] = sample_at(episodes, episode, point);
  }
  R signals[kSignals];
  WINDKEEL_UNROLL_ON_GPU
  for (int k = 0; k < kSignals; k += kBlock)
    Group::gather(signals + k, k < kMismatchSignals ? mismatch : prices, k);
  R amounts[kPatterns];
  weigh_features<Group>(amounts, model, signals, samples);
  const R zeros[kBlock] = {};
  Group::scatter(samples, kFeatures, zeros);
  for (int i = 0; i < Group::kOwn; ++i)
    samples[i] = i < count ? episode.amounts + std::ptrdiff_t{first + i} * kPatterns : nullptr;
  Group::scatter(samples, 0, amounts);
}

/// Room for a team to work in.
struct EpisodeRoom {
  float numbers[kWide];
  Padded returns, judged, carried;
};

WINDKEEL_STEP Stage paired_stage(const Episodes& episodes, const Pairing& pairing) {
  Step<double> step = episodes.rows[pairing.mismatch].step;
  const Step<double>& prices = episodes.rows[pairing.prices].step;
  step.shortage = prices.shortage;
  step.surplus = prices.surplus;
  return stage_of(episodes.scaling.site, step);
}

/// Sets the room's `judged` to the cost by the fit.
template <class Team>
WINDKEEL_STEP void judge(Team team, EpisodeRoom& room, const ValueModel& model, const Episodes& episodes,
                         const Situation& situation, const float* amounts) {
  using R = typename Team::Lanes;
  const auto* const patterns = reinterpret_cast<const float*>(model.patterns);
  R fitted(0);
  WINDKEEL_UNROLL
  for (std::ptrdiff_t k = 0; k < kPatterns; ++k)
    fitted = multiply_add(R(amounts[k] * situation.outlook.scale), team.load(patterns + k * kWide), fitted);
  const WorthRange<float> limits = worth_range(episodes.scaling, situation.outlook);
  const WorthRange<R> range{R(limits.low), R(limits.high)};
  const R worths = episodes.planned ? planned_worth(team.load(situation.plan), fitted, range)
                                    : clamp(fitted, range.low, range.high);
  team.store(room.numbers, worths * R(1.0F / kLevels));
  team.sync();
  team.each(1, [&](int) {
    float sum = *room.judged.at(0) = 0;
    for (int j = 0; j < kLevels; ++j) *room.judged.at(j + 1) = sum -= room.numbers[j];
  });
}

/// Writes the targets of an episode whose points have been evaluated.
template <class Team>
WINDKEEL_STEP void play_backward(Team team, EpisodeRoom& room, const ValueModel& model,
                                 const Episodes& episodes, const Episode& episode) {
  using R = typename Team::Lanes;
  fill(team, room.returns, 0);
  fill(team, room.judged, kOutOfReach);
  fill(team, room.carried, 0);
  const auto situation_at = [&](int t) __attribute__((always_inline)) -> const Situation& {
    return episodes.rows[episode.pairings[t].prices].situation;
  };
  for (int point = points_in_each(episodes) - 1, t = episodes.steps - 1; point >= 0; --point) {
    const int first = point * episodes.stride;
    const float* const amounts = episode.amounts + std::ptrdiff_t{point} * kPatterns;
    if (!episodes.planned) judge(team, room, model, episodes, situation_at(first), amounts);
    for (; t >= first; --t) {
      if (episodes.planned) judge(team, room, model, episodes, situation_at(t), amounts);
      const bool last = t == episodes.steps - 1;
      const bool mixed = last || t == first;
      if (float* const sample = t == first ? sample_at(episodes, episode, point) : nullptr) {
        const Situation& situation = situation_at(t);
        R above_plan = worth_of(team, room.returns);
        if (episodes.planned) above_plan = above_plan - team.load(situation.plan);
        team.store(sample + kFirstTarget,
                   within(above_plan * R(1 / situation.outlook.scale), R(episodes.max_target)));
      }
      if (mixed) {
        const R lambda(last ? 0 : episodes.lambda);
        team.store(room.carried.at(0),
                   lambda * team.load(room.returns.at(0)) + (R(1) - lambda) * team.load(room.judged.at(0)));
        team.sync();
      }
      const R returns = best_return(team, episodes.scaling, paired_stage(episodes, episode.pairings[t]),
                                    room.judged, mixed ? room.carried : room.returns);
      step_back(team, room.returns, room.numbers, episodes.scaling, returns);
    }
  }
}

}  // namespace windkeel::adaptive
