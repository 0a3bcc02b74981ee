// A Bellman step over all levels of the store at once, with a lane of a team for each.
// A cost here is for a capacity of 1, in a unit of price that is near 1. A worth is minus its slope: what one
// more unit in store will save.
#pragma once

#include "step/backup.hpp"
#include "step/decision.hpp"
#include "step/path_group.hpp"
#include "step/site.hpp"
#include "step/team.hpp"

namespace windkeel::teams {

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

/// The cost of all later steps in money, for `best_move`, on a part of a group's paths. It is a view of kSize
/// interleaved numbers. They are in double precision, so that rounding cannot put a worth on the other side
/// of a price.
template <class Group = OnePath<>>
struct CostToGo : Unsearchable {
  using D = typename Group::Doubles;
  static constexpr int levels = kLevels;
  static constexpr int kStride = Group::kPaths / Group::kParts;
  static constexpr int kSize = kWide * kStride;
  const double* cost;

  /// Interpolates between the two points on either side of `x`.
  WINDKEEL_STEP D at(D x) const {
    const IndexOf<D> cell = to_index(min(x, D(kLevels - 1)));
    const IndexOf<D> place = cell * IndexOf<D>(kStride) + Group::places();
    const D below = lookup(cost, kSize, place);
    return below + (x - from_index<D>(cell)) * (lookup(cost + kStride, kSize, place) - below);
  }
};

}  // namespace windkeel::teams
