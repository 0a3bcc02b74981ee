// One step of `adaptive`, from the values that have just come to a move. Backtests, live control and Monte
// Carlo paths all take it.
#pragma once

#include "step/adaptive_value.hpp"

namespace windkeel::adaptive {

/// All that decides a move, beside the memory. It is a view, like its forecaster.
struct Model {
  Forecaster forecaster;
  Scaling scaling;
  const ValueModel* value = nullptr;
};

/// A path's state is a block of cells: its memory, the worths of its plan, and then room for its inputs and
/// its planned steps, which starts as zeros.
WINDKEEL_STEP int plan_offset(const Forecaster& forecaster) { return memory_size(forecaster); }

WINDKEEL_STEP int inputs_offset(const Forecaster& forecaster) {
  return plan_offset(forecaster) + (forecaster.plans ? forecaster.refresh_every * kWide : 0);
}

WINDKEEL_STEP int planned_offset(const Forecaster& forecaster) {
  return inputs_offset(forecaster) + input_count(forecaster);
}

WINDKEEL_STEP int state_size(const Forecaster& forecaster) {
  return planned_offset(forecaster) + (forecaster.plans ? planned_size(forecaster) : 0);
}

/// How much of a step is wanted. Each depth includes those before it.
enum class Depth { memory, inputs, situation, worths };

/// The whole group plans each of its paths in turn.
template <class Group>
WINDKEEL_STEP void make_plans(float* state, PlanningRoom& room, const Model& model) {
  const Forecaster& forecaster = model.forecaster;
  auto* const cells = cells_of<Group>(state);
  write_planned_steps(cells + planned_offset(forecaster), forecaster, memory_at(cells, forecaster));
  const typename Group::Team team;
  team.sync();
  constexpr std::ptrdiff_t kPaths = Group::kPaths;
  WINDKEEL_LOOP
  for (int path = 0; path < kPaths; ++path) {
    make_plan<kPaths>(team, state + plan_offset(forecaster) * kPaths + path,
                      state + planned_offset(forecaster) * kPaths + path, room, model.scaling, forecaster);
  }
}

/// Takes a group's paths one step on, and sets `outlook` if the depth reaches it. Returns the plan's worths
/// with it, or else null.
template <class Group, bool MayPlan = true, class Now>
WINDKEEL_STEP const typename Group::Cell* advance(Outlook<typename Group::Floats>& outlook, float* state,
                                                  PlanningRoom& room, const Model& model, const Now& now,
                                                  Depth depth) {
  using Cell = typename Group::Cell;
  const Forecaster& forecaster = model.forecaster;
  Cell* const cells = cells_of<Group>(state);
  const Memory<Cell> memory = memory_at(cells, forecaster);
  const Slot slot = slot_at(forecaster, now.step_of_week);
  remember(forecaster, memory, now, slot);
  if (depth == Depth::memory) return nullptr;

  const bool plans = MayPlan && forecaster.plans;
  if (depth != Depth::inputs && plans && memory.age() == 0) make_plans<Group>(state, room, model);
  Cell* const inputs = cells + inputs_offset(forecaster);
  make_inputs(inputs, forecaster, memory, slot);
  if (depth == Depth::inputs) return nullptr;

  look_ahead(outlook, inputs, forecaster, memory, slot);
  const int plan = plan_offset(forecaster) + memory.age() * kWide;
  const Cell* const worths = plans ? cells + plan : nullptr;
  add_plan_signals(outlook, worths);
  return worths;
}

/// All that the worths of one step of a single history depend on.
struct Situation {
  Outlook<float> outlook;
  float plan[kWide];  ///< the plan's worths, or zeros
};

/// The latest step of a single history.
struct Appraisal {
  Situation situation;
  float worths[kWide];
};

/// Takes a single history one step on, and sets as much of `appraisal` as the depth reaches.
template <class Team>
WINDKEEL_STEP void appraise(Team team, Appraisal& appraisal, float* state, const Model& model,
                            const Present& now, Depth depth) {
  Situation& situation = appraisal.situation;
  PlanningRoom room;
  const float* const plan = advance<OnePath<Team>>(situation.outlook, state, room, model, now, depth);
  if (depth < Depth::situation) return;
  team.store(situation.plan, plan ? team.load(plan) : typename Team::Lanes(0));
  if (depth < Depth::worths) return;
  Outlook<float> outlook = situation.outlook;
  find_worths<OnePath<>>(appraisal.worths, *model.value, model.scaling, outlook, plan);
}

/// The moves that the futures call for, on a part of a group's paths.
template <int Pieces, class Group, class D>
WINDKEEL_STEP D adaptive_move(const CostToGo<Group>& futures, const Model& model,
                              const Outlook<typename Group::Floats>& outlook, const Step<D>& seen, D stored,
                              int part = 0) {
  const Site& site = model.scaling.site;
  const Step<D> step = expected_step<Group>(model.forecaster, outlook, seen, part);
  return best_move(stage_cost<Pieces>(site, step, limits_of<Pieces>(site, step)), futures,
                   site.battery.store.capacity, stored)
      .move;
}

}  // namespace windkeel::adaptive
