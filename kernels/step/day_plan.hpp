// Tomorrow's schedule and reserve, by dynamic programming on forecasts.
//
// The day is cut into blocks, and each block holds one of a few candidate amounts of reserve. A candidate
// leaves the battery less power and a narrower band of stored energy. So each has a grid of its own over just
// that band, and the cost from a block on is the least over its candidates. What is left at midnight is
// valued by planning the day's first blocks once more.
#pragma once

#include "step/reserve.hpp"
#include "step/team_backup.hpp"

namespace windkeel::trading {

using namespace teams;

/// What is expected of one step.
struct DayStep {
  Step<double> step;  ///< with one price, and no position
  Reserve price;
  /// How far the net generation may well be below and above the step's own, which reserve needs room for.
  double below = 0;
  double above = 0;
};

/// The same day of some paths. A view; the pointers are host memory in a call to a back end.
struct DayPlans {
  Site site;                 ///< with a capacity above 0
  double reserve_steps = 0;  ///< how long a reserve must be able to last
  bool moves = true;         ///< false if the schedule must be idle
  /// The first is no reserve, and each leaves a band that is wider than 0.
  const Reserve* candidates = nullptr;
  int candidate_count = 0;
  const int* block_starts = nullptr;  ///< blocks + 1 steps, from 0 to `steps`
  int blocks = 0;
  int repeated_blocks = 0;
  int steps = 0;
  int count = 0;
  const DayStep* days = nullptr;   ///< count x steps
  const double* stored = nullptr;  ///< for each plan, before its first step
};

/// A candidate's cost from the start of a block on: `level` plus `above` at each point of its band.
struct BlockCost {
  using NumbersOnly = void;
  Reserve amount;  ///< the candidate, cut to what the block has room for
  double level;    ///< infinite if that earns nothing
  double revenue;
  float above[kWide];
};

/// What a plan needs beside its PlanRoom. The second is in floats.
WINDKEEL_STEP std::ptrdiff_t block_cost_count(const DayPlans& plans) {
  return std::ptrdiff_t{plans.blocks + plans.repeated_blocks} * plans.candidate_count;
}
WINDKEEL_STEP std::ptrdiff_t step_cost_size(const DayPlans& plans) {
  return std::ptrdiff_t{plans.steps} * kWide;
}

/// Room for a team to work in. Costs are divided by the capacity and the day's greatest price.
struct PlanRoom {
  Padded cost;
  float numbers[kWide];
  double cost_to_go[kWide];
  Scaling scaling;  ///< of the candidate in hand
  Stage stage;
  double level;
  double per_price;
  double last_worth;  ///< of a MWh that is left at the very end
  double stored;
  double move;
  double share;  ///< of the chosen candidate that is offered
  int chosen;
};

/// One plan's part of the batch, with its memory.
struct DayPlan {
  const DayPlans& all;
  const DayStep* day;
  BlockCost* block_costs;
  float* step_costs;

  WINDKEEL_STEP int first_step(int block) const { return all.block_starts[block % all.blocks]; }
  WINDKEEL_STEP int end_step(int block) const { return all.block_starts[block % all.blocks + 1]; }
  WINDKEEL_STEP BlockCost& cost(int block, int candidate) const {
    return block_costs[block * all.candidate_count + candidate];
  }
  WINDKEEL_STEP ChargeBand<double> band(int block, int candidate) const {
    return band_for(all.site.battery, cost(block, candidate).amount, all.reserve_steps);
  }
};

/// Makes `site` into what is left of it for trading while it holds a reserve.
WINDKEEL_STEP void set_aside(Site& site, const DayPlans& plans, const Reserve& amount) {
  Battery& battery = site.battery;
  const ChargeBand<double> band = band_for(battery, amount, plans.reserve_steps);
  battery.store.capacity = band.high - band.low;
  battery.store.leak += (1 - battery.store.retention) * band.low;
  battery.max_charge = plans.moves ? positive_part(battery.max_charge - amount.downward()) : 0;
  battery.max_discharge = plans.moves ? positive_part(battery.max_discharge - amount.upward()) : 0;
  site.import_limit -= amount.downward();
  site.export_limit -= amount.upward();
}

/// The same for a step's own limits.
WINDKEEL_STEP Step<double> beside(Step<double> step, const Reserve& amount) {
  step.max_charge = positive_part(step.max_charge - amount.downward());
  step.max_discharge = positive_part(step.max_discharge - amount.upward());
  return step;
}

/// The share of a reserve that the connection and a step's own limits have room for while the battery is
/// idle.
WINDKEEL_STEP double share_with_room(const Site& site, const DayStep& expected, const Reserve& amount) {
  const Step<double>& step = expected.step;
  const double up = positive_part(min(step.max_discharge, site.export_limit - step.net - expected.above));
  const double down = positive_part(min(step.max_charge, site.import_limit + step.net - expected.below));
  return min(amount.upward() > up ? up / amount.upward() : 1,
             amount.downward() > down ? down / amount.downward() : 1);
}

/// The share of a candidate that can be held from this stored energy.
WINDKEEL_STEP double share_held(const ChargeBand<double>& band, double capacity, double stored) {
  return stored < band.low    ? stored / band.low
         : stored > band.high ? (capacity - stored) / (capacity - band.high)
                              : 1;
}

/// A battery that is outside a candidate's band offers only a share of it. It must also buy or be rid of the
/// energy in between, which is counted at the day's greatest price.
WINDKEEL_STEP double cost_from(const DayPlan& plan, int block, int candidate, double stored) {
  const BlockCost& cost = plan.cost(block, candidate);
  const ChargeBand<double> band = plan.band(block, candidate);
  const double capacity = plan.all.site.battery.store.capacity;
  const double inside = clamp(stored, band.low, band.high);
  const double x = (inside - band.low) / (band.high - band.low) * kLevels;
  const int cell = min(to_index(x), kLevels - 1);
  return cost.level + cost.above[cell] + (x - cell) * (cost.above[cell + 1] - cost.above[cell]) +
         abs(stored - inside) / capacity - cost.revenue * share_held(band, capacity, stored);
}

WINDKEEL_STEP int best_candidate(const DayPlan& plan, int block, double stored, double& least) {
  int best = 0;
  least = cost_from(plan, block, 0, stored);
  for (int candidate = 1; candidate < plan.all.candidate_count; ++candidate) {
    const double cost = cost_from(plan, block, candidate, stored);
    if (cost < least) best = candidate;
    least = min(cost, least);
  }
  return best;
}

/// The cost after a block's last step.
WINDKEEL_STEP double cost_after(const DayPlan& plan, const PlanRoom& room, int block, double stored) {
  double least = -room.last_worth * room.per_price * stored / plan.all.site.battery.store.capacity;
  if (block + 1 < plan.all.blocks + plan.all.repeated_blocks)
    best_candidate(plan, block + 1, after_self_discharge(plan.all.site.battery.store, stored), least);
  return least;
}

/// Goes backward through a block under one candidate, and leaves the cost before it in the room. It keeps the
/// cost after each step, less a constant.
template <class Team>
WINDKEEL_STEP void plan_block(Team team, PlanRoom& room, const DayPlan& plan, int block, int candidate) {
  const Reserve& amount = plan.cost(block, candidate).amount;
  const ChargeBand<double> band = plan.band(block, candidate);
  const double capacity = plan.all.site.battery.store.capacity;
  team.each(1, [&](int) {
    room.scaling = {plan.all.site, room.per_price * (band.high - band.low) / capacity};
    set_aside(room.scaling.site, plan.all, amount);
    room.level = 0;
  });
  team.each(kWide, [&](int point) {
    const double stored = min(band.low + (band.high - band.low) * point / kLevels, capacity);
    *room.cost.at(point) = static_cast<float>(cost_after(plan, room, block, stored));
  });
  for (int t = plan.end_step(block) - 1; t >= plan.first_step(block); --t) {
    team.store(plan.step_costs + std::ptrdiff_t{t} * kWide, team.load(room.cost.at(0)));
    team.each(1, [&](int) { room.stage = stage_of(room.scaling.site, beside(plan.day[t].step, amount)); });
    const auto returns = best_return(team, room.scaling, room.stage, room.cost, room.cost);
    step_back(team, room.cost, room.numbers, room.scaling, returns);
    team.each(1, [&](int) { room.level += room.numbers[kLevels / 2]; });
  }
}

template <class Team>
WINDKEEL_STEP void plan_backward(Team team, PlanRoom& room, const DayPlan& plan) {
  const DayPlans& all = plan.all;
  for (int block = all.blocks + all.repeated_blocks - 1; block >= 0; --block) {
    for (int candidate = 0; candidate < all.candidate_count; ++candidate) {
      BlockCost& cost = plan.cost(block, candidate);
      team.each(1, [&](int) {
        double share = 1;
        double revenue = 0;
        for (int t = plan.first_step(block); t < plan.end_step(block); ++t) {
          share = min(share, share_with_room(all.site, plan.day[t], all.candidates[candidate]));
          revenue += revenue_of(all.candidates[candidate], plan.day[t].price);
        }
        cost = {scaled(all.candidates[candidate], share), kInfinity,
                share * revenue * room.per_price / all.site.battery.store.capacity};
      });
      if (candidate > 0 && cost.revenue <= 0) continue;
      plan_block(team, room, plan, block, candidate);
      // `numbers` has the costs after the first step's self-discharge, and `level` has their middle too.
      team.store(cost.above, team.load(room.numbers));
      team.each(1, [&](int) { cost.level = room.level - room.numbers[kLevels / 2]; });
    }
  }
}

/// What the site can deliver, after any curtailment.
WINDKEEL_STEP double position_of(const Site& site, const Step<double>& step, double draw) {
  return clamp(step.net - draw, -site.import_limit, limits_of<kMaxPieces>(site, step).ceiling);
}

/// Follows the cost that `plan_block` has kept for a step. A battery that is outside the band heads for it.
template <class Team>
WINDKEEL_STEP void book_step(Team team, Booking& booking, PlanRoom& room, const DayPlan& plan, int block,
                             int t) {
  const Reserve& amount = plan.cost(block, room.chosen).amount;
  const Site& site = plan.all.site;
  const Store& store = site.battery.store;
  const Step<double>& step = plan.day[t].step;
  Site& left = room.scaling.site;
  team.each(kWide, [&](int point) {
    room.cost_to_go[point] = plan.step_costs[t * kWide + point] * store.capacity / room.per_price;
  });
  team.each(1, [&](int) {
    room.stored = after_self_discharge(store, room.stored);
    set_aside(left = site, plan.all, amount);
    room.stage = stage_of(left, beside(step, amount));
  });
  team.each(1, [&](int) {
    const ChargeBand<double> band = plan.band(block, room.chosen);
    const double inside = clamp(room.stored, band.low, band.high);
    room.move =
        inside - room.stored +
        best_move(room.stage, CostToGo<>{{}, room.cost_to_go}, band.high - band.low, inside - band.low).move;
  });
  team.each(1, [&](int) {
    const Reserve offered = scaled(amount, room.share);
    set_aside(left = site, plan.all, offered);
    const double move =
        feasible_move(store, limits_of<kMaxPieces>(left, beside(step, offered)), room.stored, room.move);
    room.stored = clamp(room.stored + move, 0.0, store.capacity);
    const double draw = draw_of(site.battery, move);
    booking = {position_of(site, step, draw), draw, offered};
  });
}

/// Makes a room ready for either pass.
template <class Team>
WINDKEEL_STEP void prepare(Team team, PlanRoom& room, const DayPlan& plan, double stored) {
  const DayPlans& all = plan.all;
  const Battery& battery = all.site.battery;
  fill(team, room.cost, kOutOfReach);
  team.each(1, [&](int) {
    double sum = 0;
    double greatest = 1e-6 + battery.discharge_wear;
    for (int t = 0; t < all.steps; ++t) {
      sum += plan.day[t].step.shortage;
      greatest = max(greatest, abs(plan.day[t].step.shortage));
    }
    room.per_price = battery.charge_efficiency / greatest;
    room.last_worth = positive_part(sum / all.steps - battery.discharge_wear) * battery.discharge_efficiency;
    room.stored = stored;
  });
}

/// Writes the bookings, after `plan_backward`.
template <class Team>
WINDKEEL_STEP void plan_forward(Team team, Booking* bookings, PlanRoom& room, const DayPlan& plan) {
  const DayPlans& all = plan.all;
  const Battery& battery = all.site.battery;
  for (int block = 0; block < all.blocks; ++block) {
    team.each(1, [&](int) {
      const double start = after_self_discharge(battery.store, room.stored);
      double least = 0;
      room.chosen = best_candidate(plan, block, start, least);
      room.share = share_held(plan.band(block, room.chosen), battery.store.capacity, start);
    });
    // With one candidate, the costs of the way back are still there.
    if (all.candidate_count > 1) plan_block(team, room, plan, block, room.chosen);
    for (int t = plan.first_step(block); t < plan.end_step(block); ++t)
      book_step(team, bookings[t], room, plan, block, t);
  }
}

}  // namespace windkeel::trading
