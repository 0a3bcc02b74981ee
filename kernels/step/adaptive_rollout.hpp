// `adaptive` step by step: in a backtest, under live control, and on Monte Carlo paths, where its weights are
// frozen and only its memory follows the path.
#pragma once

#include "step/adaptive_value.hpp"
#include "step/rollout.hpp"
#include "step/site_columns.hpp"

namespace windkeel::adaptive {

/// All that decides a move, beside the memory. It is a view, like its forecaster.
struct Model {
  Forecaster forecaster;
  Scaling scaling;
  const ValueModel* value = nullptr;
};

/// A path's state is a block of floats: its memory, its inputs, and the worths of its plan.
WINDKEEL_STEP std::ptrdiff_t inputs_offset(const Forecaster& forecaster) { return memory_size(forecaster); }

WINDKEEL_STEP std::ptrdiff_t plan_offset(const Forecaster& forecaster) {
  return inputs_offset(forecaster) + input_count(forecaster);
}

WINDKEEL_STEP std::ptrdiff_t state_size(const Forecaster& forecaster) {
  return plan_offset(forecaster) + (forecaster.plans ? std::ptrdiff_t{forecaster.refresh_every} * kWide : 0);
}

/// Room for a team to work in. After a step it holds that step's situation and worths.
struct StepRoom {
  Situation situation;
  float features[kFeatures];
  float terms[kTerms];
  float worths[kWide];
  Padded cost;
  Future future;
};

template <class Team>
WINDKEEL_STEP void clear(Team team, StepRoom& room) {
  team.each(kSignals, [&](int i) { room.situation.outlook.signals[i] = 0; });
  team.store(room.situation.plan, typename Team::Lanes(0));
  fill(team, room.cost, kOutOfReach);
}

/// How much of a step is wanted. Each depth includes those before it.
enum class Depth { memory, inputs, situation, worths };

template <class Team>
WINDKEEL_STEP void advance(Team team, StepRoom& room, float* state, const Model& model, const Present& now,
                           Depth depth) {
  const Forecaster& forecaster = model.forecaster;
  const Memory memory = memory_at(state, forecaster);
  remember(team, forecaster, memory, now);
  if (depth == Depth::memory) return;

  float* const inputs = state + inputs_offset(forecaster);
  make_inputs(team, inputs, forecaster, memory, now);
  if (depth == Depth::inputs) return;

  Situation& situation = room.situation;
  look_ahead(team, situation.outlook, room.worths, inputs, forecaster, memory, now);
  if (forecaster.plans) {
    float* const plan = state + plan_offset(forecaster);
    if (memory.age() == 0) make_plan(team, plan, room.cost, room.worths, model.scaling, forecaster, memory);
    team.store(situation.plan, team.load(plan + std::ptrdiff_t{memory.age()} * kWide));
    team.sync();
    team.each(1, [&](int) { add_plan_signals(situation); });
  }
  if (depth == Depth::situation) return;

  make_features(team, room.features, room.terms, model.value->basis, situation.outlook.signals);
  multiply(team, room.worths, room.features, &model.value->coefficient[0][0], kFeatures, kWide);
  team.store(room.worths, bounded_worths(team, room.worths, model.scaling, situation, forecaster.plans));
  team.sync();
}

/// The move that the worths of the room's step call for.
template <int Pieces>
WINDKEEL_STEP double adaptive_move(StepRoom& room, const Model& model, const Step<double>& seen,
                                   double stored) {
  return move_by_worths<Pieces>(room.future, room.worths, model.scaling,
                                expected_step(model.forecaster, room.situation.outlook, seen), stored);
}

/// Some paths to score the policy on. The pointers are host memory in a call to a back end.
struct Rollouts {
  Model model;
  const float* state = nullptr;  ///< before each path's first step
  double initial = 0;            ///< stored energy
  SiteColumns columns;
  int column_count = 0;
  Table source;  ///< the rows that paths are drawn from
  /// Only its row numbers are used. Its `steps` include those that are drawn only to be known ahead.
  Paths paths;
  int steps = 0;  ///< that are scored
  int step_of_week = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;
};

/// The numbers in the table of one path.
WINDKEEL_STEP std::ptrdiff_t table_size(const Rollouts& rollouts) {
  return std::ptrdiff_t{rollouts.column_count} * rollouts.paths.steps;
}

WINDKEEL_STEP void draw_table(double* table, const Rollouts& rollouts, std::int64_t path) {
  const Table& source = rollouts.source;
  RowCursor cursor = start_rows(rollouts.paths, path);
  for (int t = 0; t < rollouts.paths.steps; ++t) {
    const std::int64_t row = next_row(rollouts.paths, cursor);
    for (std::ptrdiff_t c = 0; c < rollouts.column_count; ++c)
      table[c * rollouts.paths.steps + t] =
          row < source.rows ? source.values[c * source.stride + row] : kMissing;
  }
}

/// What a path carries from step to step beside its state.
struct PathProgress {
  using NumbersOnly = void;
  Outcome totals;
  double seen_shortage = 0;
  double seen_surplus = 0;
};

template <int Pieces>
WINDKEEL_STEP void bill_step(PathProgress& progress, StepRoom& room, const Rollouts& rollouts,
                             const Present& now) {
  const Model& model = rollouts.model;
  const Channel* const channels = model.forecaster.channels;
  const std::int64_t arrived = now.row - channels[kBuy].delay;
  if (const double buy = sum_at(channels[kBuy], now.table, arrived); is_number(buy))
    progress.seen_shortage = buy;
  if (const double sell = sum_at(channels[kSell], now.table, arrived); is_number(sell))
    progress.seen_surplus = -sell;
  const PathStep<double> step{rollouts.columns.step([&](int column) {
                                return now.table.values[column * now.table.stride + now.row];
                              }),
                              progress.seen_shortage, progress.seen_surplus};
  const auto decide = [&](const Step<double>& seen, const Limits<double>& /*limits*/,
                          double stored) __attribute__((always_inline)) {
    return is_complete(step.billed) ? adaptive_move<Pieces>(room, model, seen, stored) : 0;
  };
  add_step(progress.totals, simulate_step<Pieces>(model.scaling.site, step, progress.totals.stored, decide));
}

/// Steps [begin, end) of the path whose table is drawn already.
template <int Pieces, class Team>
WINDKEEL_STEP void simulate_steps(Team team, PathProgress& progress, StepRoom& room, float* state,
                                  const Rollouts& rollouts, const double* table, int begin, int end) {
  const Forecaster& forecaster = rollouts.model.forecaster;
  if (begin == 0) {
    team.each(static_cast<int>(state_size(forecaster)), [&](int i) { state[i] = rollouts.state[i]; });
    team.each(1, [&](int) { progress = {{.stored = rollouts.initial}}; });
  }
  clear(team, room);
  for (int t = begin; t < end; ++t) {
    const Present now{{table, rollouts.paths.steps, rollouts.paths.steps},
                      t,
                      (rollouts.step_of_week + t) % (7 * forecaster.day),
                      t == 0};
    advance(team, room, state, rollouts.model, now, Depth::worths);
    team.each(1, [&](int) { bill_step<Pieces>(progress, room, rollouts, now); });
  }
}

}  // namespace windkeel::adaptive
