// The Bellman step of `adaptive` over all its levels at once, and the plan that repeats it along a profile.
// A cost here is for a capacity of 1, in the price channels' unit. A worth is minus its slope: what one more
// unit in store will save.
#pragma once

#include "step/adaptive_outlook.hpp"
#include "step/backup.hpp"

namespace windkeel::adaptive {

inline constexpr int kLevels = kWide - 1;  ///< cells between the kWide points at which a cost is held

/// A cost over the points, with a margin on each side so that a shifted read needs no test.
struct Padded {
  static constexpr int kMargin = kWide + 16;
  float numbers[kWide + 2 * kMargin];

  WINDKEEL_STEP float* at(int shift) { return numbers + kMargin + shift; }
};

inline constexpr float kOutOfReach = 1e30F;  ///< fills the margins of a cost that moves are chosen by

template <class Team>
WINDKEEL_STEP void fill(Team team, Padded& cost, float value) {
  for (int j = 0; j < kWide + 2 * Padded::kMargin; j += kWide)
    team.store(cost.numbers + j, typename Team::Lanes(value));
  team.sync();
}

/// What the battery and the price unit make of a step's costs.
struct Scaling {
  Site site;  ///< with a capacity above 0
  double per_price = 1;
  float discount = 1;  ///< a step
};

/// From each level, makes the move that is best by the cost `judged`, and gives that move's cost plus the
/// cost `carried`. The cost of no move is left out, to keep the digits. Of equal moves the first is kept.
template <class Team>
WINDKEEL_STEP auto best_return(Team team, const Scaling& scaling, const Stage& stage, Padded& judged,
                               Padded& carried) {
  using R = typename Team::Lanes;
  R least = team.load(judged.at(0));
  R result = team.load(carried.at(0));
  const auto offer = [&](double cost, R future, R then) __attribute__((always_inline)) {
    const R now(static_cast<float>(cost));
    result = select(now + future < least, now + then, result);
    least = min(now + future, least);
  };
  const double per_capacity = 1 / scaling.site.battery.store.capacity;
  const double per_width = kLevels * per_capacity;
  const double idle = cost_of(stage, 0);
  for (int p = 0; p <= stage.pieces; ++p) {
    const int piece = min(p, stage.pieces - 1);
    const double base = (stage.base[piece] - idle) * per_capacity * scaling.per_price;
    const double slope = stage.slope[piece] * scaling.per_price * (1.0 / kLevels);
    const double end = stage.move[p] * per_width;
    const int below = to_index(end + kWide) - kWide;
    if (end > below) {  // a whole move is tried with its piece
      const R up(static_cast<float>(end - below));
      const R down(static_cast<float>(below + 1 - end));
      offer(base + slope * end, down * team.load(judged.at(below)) + up * team.load(judged.at(below + 1)),
            down * team.load(carried.at(below)) + up * team.load(carried.at(below + 1)));
    }
    if (p == stage.pieces) break;
    const double last = stage.move[p + 1] * per_width + kLimitSlack;
    for (int d = end - below > kLimitSlack ? below + 1 : below; d <= last; ++d) {
      if (d != 0) offer(base + slope * d, team.load(judged.at(d)), team.load(carried.at(d)));
    }
  }
  return result;
}

/// Sets `cost` to the discounted `returns` as they are before self-discharge, less their middle value.
/// `room` has kWide numbers.
template <class Team>
WINDKEEL_STEP void step_back(Team team, Padded& cost, float* room, const Scaling& scaling,
                             typename Team::Lanes returns) {
  using R = typename Team::Lanes;
  team.store(room, returns);
  team.sync();
  const Store& store = scaling.site.battery.store;
  if (store.retention == 1) {
    team.store(cost.at(0), R(scaling.discount) * (returns - R(room[kLevels / 2])));
    team.sync();
    return;
  }
  team.each(kWide, [&](int level) {
    const double x = rested_level(Grid{store, kLevels}, static_cast<double>(level));
    const int cell = min(to_index(x), kLevels - 1);
    const float rested = room[cell] + static_cast<float>(x - cell) * (room[cell + 1] - room[cell]);
    *cost.at(level) = scaling.discount * (rested - room[kLevels / 2]);
  });
}

/// The worth in each cell of a cost. The last lane is beyond the cells, and means nothing.
template <class Team>
WINDKEEL_STEP auto worth_of(Team team, Padded& cost) {
  using R = typename Team::Lanes;
  return within((team.load(cost.at(0)) - team.load(cost.at(1))) * R(kLevels), R(1e7F));
}

/// A plan's three scenarios lie this many mean errors apart.
inline constexpr float kScenarioSpread = 1.2F;

/// Step h of the profiles, with `z` mean errors added to the prices and taken from the mismatch.
struct PlannedStep {
  double value[kTargets];
  double error[kTargets];
  double committed;

  WINDKEEL_STEP Step<double> operator()(double z) const {
    return {committed + value[kMismatch] - z * error[kMismatch], committed, value[kBuy] + z * error[kBuy],
            -value[kSell] - z * error[kSell]};
  }
};

WINDKEEL_STEP PlannedStep planned_step(const Forecaster& forecaster, const Memory& memory, int h) {
  PlannedStep step{};
  WINDKEEL_UNROLL
  for (int c = 0; c < kTargets; ++c) {
    const Channel& channel = forecaster.channels[c];
    if (!is_used(channel)) continue;
    const double unit = 1 / channel.per_unit;
    const float extreme = memory.sum(c, kExtreme)[h + 1] - memory.sum(c, kExtreme)[h];
    step.value[c] = (profile_over(forecaster, memory, c, h, h + 1) + (channel.is_price ? extreme : 0)) * unit;
    if (h >= to_index(memory.channels[c].foreseen[0]))
      step.error[c] = (channel.is_price ? memory.channels[c].spread : extreme) * unit;
  }
  if (const Channel& committed = forecaster.channels[kCommitted]; is_used(committed))
    step.committed = profile_over(forecaster, memory, kCommitted, h, h + 1) / committed.per_unit;
  return step;
}

/// Plans backward along the profiles, and writes the worths after each of their first `refresh_every` steps.
/// What is left at the end is worth the mean price.
template <class Team>
WINDKEEL_STEP void make_plan(Team team, float* worths, Padded& cost, float* room, const Scaling& scaling,
                             const Forecaster& forecaster, const Memory& memory) {
  using R = typename Team::Lanes;
  const int horizon = forecaster.horizon;
  const float prices = profile_over(forecaster, memory, kBuy, 0, horizon) +
                       profile_over(forecaster, memory, kSell, 0, horizon);
  const auto last_worth =
      static_cast<float>(scaling.site.battery.discharge_efficiency * prices / (2 * horizon));
  team.each(kWide, [&](int level) { *cost.at(level) = -last_worth * static_cast<float>(level) / kLevels; });
  for (int h = horizon - 1;; --h) {
    if (h < forecaster.refresh_every) team.store(worths + std::ptrdiff_t{h} * kWide, worth_of(team, cost));
    if (h == 0) break;
    const PlannedStep step = planned_step(forecaster, memory, h);
    const int sides = step.error[kMismatch] + step.error[kBuy] + step.error[kSell] > 0 ? 1 : 0;
    R returns(0);
    for (int z = -sides; z <= sides; ++z) {
      const Stage stage = stage_of(scaling.site, step(kScenarioSpread * static_cast<float>(z)));
      returns = returns + best_return(team, scaling, stage, cost, cost);
    }
    step_back(team, cost, room, scaling, returns * R(sides == 0 ? 1 : 1.0F / 3));
  }
  team.sync();
}

}  // namespace windkeel::adaptive
