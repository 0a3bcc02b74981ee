// The plan of `adaptive`: a dynamic programme along its profiles.
#pragma once

#include "step/adaptive_outlook.hpp"
#include "step/team_backup.hpp"

namespace windkeel::adaptive {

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
