// One step of a policy on a path: rest, decide on what is seen, and pay what is billed.
#pragma once

#include "step/baseline_rules.hpp"
#include "step/paths.hpp"
#include "step/value_table.hpp"

namespace windkeel {

enum class RuleKind { none, greedy, value, lyapunov, threshold };

/// The value function of `osc`. Step t of a path ends in phase (t + 1) % phases, and uses that phase's F.
struct ValueRule {
  const double* value = nullptr;  ///< host memory: F as phases x (levels + 1)
  int levels = 0;
  int phases = 1;
  double discount = 0;
};

/// A policy with no memory, which the rollout kernel can run.
struct Rule {
  RuleKind kind = RuleKind::none;
  ValueRule value;
  Lyapunov lyapunov;
  Threshold threshold;
};

/// Writes phases x table_size(levels) numbers: the table for step t is number t % phases.
template <class T>
WINDKEEL_STEP void fill_rule_tables(T* tables, const ValueRule& rule) {
  for (int t = 0; t < rule.phases; ++t) {
    const double* value = rule.value + std::ptrdiff_t{(t + 1) % rule.phases} * (rule.levels + 1);
    fill_table(tables + std::ptrdiff_t{t} * table_size(rule.levels), value, rule.levels, rule.discount,
               value[rule.levels / 2]);
  }
}

/// What a rule wants to do. `table` is read only by RuleKind::value.
template <int Pieces, class R>
WINDKEEL_STEP R rule_move(const Rule& rule, const ValueTable<ScalarOf<R>>& table, const Plant& plant,
                          const Step<R>& seen, const Limits<R>& limits, R stored) {
  const double capacity = plant.battery.store.capacity;
  switch (rule.kind) {
    case RuleKind::greedy:
      return greedy_move(plant, seen);
    case RuleKind::value:
      return best_move(stage_cost<Pieces>(plant, seen, limits), table, capacity, stored).move;
    case RuleKind::lyapunov:
      return lyapunov_move(rule.lyapunov, stage_cost<Pieces>(plant, seen, limits), capacity, stored);
    case RuleKind::threshold:
      return threshold_move(rule.threshold, plant, seen, stored);
    case RuleKind::none:
      break;
  }
  return R(0);
}

template <class R>
struct StepResult {
  R stored;  ///< at the end of the step
  R move;
  R cost;
  R curtailed;
};

/// `decide(seen, limits, stored)` gives the move that the policy wants. On a skipped step it is called with
/// whatever is there, NaN included, and its answer is dropped.
template <int Pieces, class R, class Decide>
WINDKEEL_STEP StepResult<R> simulate_step(const Plant& plant, const PathStep<R>& step, R stored,
                                          Decide&& decide) {
  const Store& store = plant.battery.store;
  const Step<R> seen = seen_of(step);
  const R rested = after_self_discharge(store, stored);
  const Limits<R> limits = limits_of<Pieces>(plant, seen);
  const auto complete = is_complete(step.billed);
  const R move = select(complete, feasible_move(store, limits, rested, decide(seen, limits, rested)), R(0));
  const Bill<R> bill = settle<Pieces>(plant, step.billed, limits.ceiling, draw_of(plant.battery, move));
  return {min(rested + move, R(store.capacity)), move, select(complete, bill.cost, R(0)),
          select(complete, bill.curtailed, R(0))};
}

/// The totals of one policy on one path. They are summed in double precision, in the order of the steps.
template <class R>
struct Totals {
  R cost = R(0);
  R discharged = R(0);  ///< out of the store
  R curtailed = R(0);
  R stored = R(0);  ///< after the latest step
};
using Outcome = Totals<double>;

template <class Wide, class R>
WINDKEEL_STEP void add_step(Totals<Wide>& totals, const StepResult<R>& result) {
  totals.cost = totals.cost + Wide(result.cost);
  totals.discharged = totals.discharged + Wide(positive_part(-result.move));
  totals.curtailed = totals.curtailed + Wide(result.curtailed);
  totals.stored = Wide(result.stored);
}

}  // namespace windkeel
