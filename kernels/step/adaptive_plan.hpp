// The plan of `adaptive`: a dynamic programme along its profiles.
#pragma once

#include "step/adaptive_outlook.hpp"
#include "step/team_backup.hpp"

namespace windkeel::adaptive {

/// A plan's three scenarios lie this many mean errors apart.
inline constexpr double kScenarioSpread = 1.2;

/// The numbers that a plan takes from each step of the profiles, in the channels' units.
inline constexpr int kPlannedValues = 0;
inline constexpr int kPlannedErrors = kTargets;
inline constexpr int kPlannedCommitment = 2 * kTargets;
inline constexpr int kPlannedNumbers = kPlannedCommitment + 1;

/// Cells for all of them, and for the mean price.
WINDKEEL_STEP int planned_size(const Forecaster& forecaster) {
  return forecaster.horizon * kPlannedNumbers + 1;
}

template <class Cell, class R = NumberIn<Cell>>
WINDKEEL_STEP void write_planned_steps(Cell* to, const Forecaster& forecaster, const Memory<Cell>& memory) {
  const int horizon = forecaster.horizon;
  R prices(0);
  WINDKEEL_LOOP
  for (int c = 0; c <= kTargets; ++c) {
    const int source = c < kTargets ? c : kCommitted;
    const Channel& channel = forecaster.channels[source];
    if (!is_used(channel)) continue;
    const Cell* const extremes = memory.sum(source, kExtreme);
    Cell* step = to;
    WINDKEEL_LOOP
    for (int h = 0; h < horizon; ++h, step += kPlannedNumbers) {
      const R value = profile_over(forecaster, memory, source, h, h + 1);
      if (c == kTargets) {
        step[kPlannedCommitment] = value;
        continue;
      }
      const R extreme = extremes[h + 1] - extremes[h];
      const R error = channel.is_price ? R(memory.channels[c].spread) : extreme;
      step[kPlannedValues + c] = channel.is_price ? value + extreme : value;
      step[kPlannedErrors + c] = h < memory.foreseen(c) ? R(0) : error;
      if (channel.is_price) prices = prices + value;
    }
  }
  to[planned_size(forecaster) - 1] = prices / R(2 * horizon);
}

/// The cost of a move that is spread evenly over `count` steps with the same stage cost.
WINDKEEL_STEP Stage repeated(Stage stage, int count, double capacity) {
  WINDKEEL_UNROLL
  for (int p = 0; p <= kMaxPieces; ++p) stage.move[p] = within(stage.move[p] * count, capacity);
  WINDKEEL_UNROLL
  for (int p = 0; p < kMaxPieces; ++p) stage.base[p] *= count;
  return stage;
}

/// Room for a team to plan in.
struct PlanningRoom {
  Padded cost;
  float numbers[kWide];
};

/// Plans one path backward along its `planned` steps, and writes the worths after each of the first
/// `refresh_every`. What is left at the end is worth the mean price. The path's numbers are `Stride` apart.
template <std::ptrdiff_t Stride, class Team>
WINDKEEL_STEP void make_plan(Team team, float* worths, const float* planned, PlanningRoom& room,
                             const Scaling& scaling, const Forecaster& forecaster) {
  using R = typename Team::Lanes;
  Padded& cost = room.cost;
  const auto last_worth = static_cast<float>(scaling.site.battery.discharge_efficiency *
                                             planned[(planned_size(forecaster) - 1) * Stride]);
  fill(team, cost, kOutOfReach);
  team.each(kWide, [&](int level) { *cost.at(level) = -last_worth * static_cast<float>(level) / kLevels; });
  const double capacity = scaling.site.battery.store.capacity;
  const double energy = 1 / forecaster.channels[kMismatch].per_unit;
  const double price = 1 / forecaster.channels[kBuy].per_unit;
  const double commitment = 1 / forecaster.channels[kCommitted].per_unit;
  for (int h = forecaster.horizon - 1; h >= 0;) {
    if (h < forecaster.refresh_every) {
      team.store(room.numbers, worth_of(team, cost));
      team.each(kWide, [&](int level) { worths[(h * kWide + level) * Stride] = room.numbers[level]; });
    }
    if (h == 0) break;
    // Far ahead, a few short steps are taken as one step of their mean.
    const int first =
        h < forecaster.refresh_every ? h : max(h - h % forecaster.plan_stride, forecaster.refresh_every);
    const int count = h + 1 - first;
    const auto number = [&](int which) __attribute__((always_inline)) -> double {
      float sum = 0;
      WINDKEEL_LOOP
      for (int step = first; step <= h; ++step) sum += planned[(step * kPlannedNumbers + which) * Stride];
      return sum / static_cast<float>(count);
    };
    double numbers[kPlannedNumbers];
    WINDKEEL_UNROLL
    for (int which = 0; which < kPlannedNumbers; ++which) numbers[which] = number(which);
    const double errors =
        numbers[kPlannedErrors] + numbers[kPlannedErrors + kBuy] + numbers[kPlannedErrors + kSell];
    const int sides = errors > 0 ? 1 : 0;
    R returns(0);
    // A scenario adds some mean errors to the prices, and takes them from the mismatch.
    for (int z = -sides; z <= sides; ++z) {
      const auto shifted = [&](int c, double sign) __attribute__((always_inline)) {
        return numbers[kPlannedValues + c] + sign * z * kScenarioSpread * numbers[kPlannedErrors + c];
      };
      const double committed = numbers[kPlannedCommitment] * commitment;
      const Step<double> step{committed + shifted(kMismatch, -1) * energy, committed,
                              shifted(kBuy, 1) * price, -shifted(kSell, 1) * price};
      returns = returns + best_return(team, scaling, repeated(stage_of(scaling.site, step), count, capacity),
                                      cost, cost);
    }
    step_back(team, cost, room.numbers, scaling, returns * R(sides == 0 ? 1 : 1.0F / 3));
    WINDKEEL_LOOP
    for (; h > first; --h) step_back(team, cost, room.numbers, scaling, team.load(cost.at(0)));
    --h;
  }
  team.sync();
}

}  // namespace windkeel::adaptive
