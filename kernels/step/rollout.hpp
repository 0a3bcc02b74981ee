// One step of a policy on a path: self-discharge, decide on what is seen, and pay what is billed.
#pragma once

#include "step/baseline_rules.hpp"
#include "step/paths.hpp"
#include "step/value_table.hpp"

namespace windkeel {

enum class RuleKind { none, greedy, value, lyapunov, threshold };

/// The value function of `osc`. Step t of a path ends in phase (first_phase + t + 1) % phases, and uses that
/// phase's F.
struct ValueRule {
  const double* value = nullptr;  ///< host memory: F as phases x (levels + 1)
  int levels = 0;
  int phases = 1;
  double discount = 0;
  int first_phase = 0;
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
    const double* value =
        rule.value + std::ptrdiff_t{(rule.first_phase + t + 1) % rule.phases} * (rule.levels + 1);
    fill_table(tables + std::ptrdiff_t{t} * table_size(rule.levels), value, rule.levels, rule.discount,
               value[rule.levels / 2]);
  }
}

/// What a rule wants to do. `table` is read only by RuleKind::value.
template <int Pieces, class R>
WINDKEEL_STEP R rule_move(const Rule& rule, const ValueTable<ScalarOf<R>>& table, const Site& site,
                          const Step<R>& seen, const Limits<R>& limits, R stored) {
  const double capacity = site.battery.store.capacity;
  switch (rule.kind) {
    case RuleKind::greedy:
      return greedy_move(site, seen);
    case RuleKind::value:
      return best_move(stage_cost<Pieces>(site, seen, limits), table, capacity, stored).move;
    case RuleKind::lyapunov:
      return lyapunov_move(rule.lyapunov, stage_cost<Pieces>(site, seen, limits), capacity, stored);
    case RuleKind::threshold:
      return threshold_move(rule.threshold, site, seen, stored);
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
  R wear;  ///< its part of the cost
  R overload;
};

/// As much as can be made of the move that is `wanted`. `stored` is after self-discharge.
template <int Pieces, class R>
WINDKEEL_STEP R allowed_move(const Site& site, const PathStep<R>& step, const Limits<R>& limits, R stored,
                             R wanted) {
  R move = select(is_complete(step.billed), feasible_move(site.battery.store, limits, stored, wanted), R(0));
  if constexpr (Pieces != kPlainPieces) {
    if (site.has_step_limits) move = move_within(band_of(site.battery, step.billed), stored, move);
  }
  return move;
}

template <class R>
WINDKEEL_STEP R stored_after(const Store& store, R stored, R move) {
  return min(stored + move, R(store.capacity));
}

/// Bills an allowed move, which leaves `stored` in the battery.
template <int Pieces, class R>
WINDKEEL_STEP StepResult<R> bill_move(const Site& site, const PathStep<R>& step, R ceiling, R move,
                                      R stored) {
  const auto complete = is_complete(step.billed);
  const Bill<R> bill = settle<Pieces>(site, step.billed, ceiling, draw_of(site.battery, move));
  return {stored,
          move,
          select(complete, bill.cost, R(0)),
          select(complete, bill.curtailed, R(0)),
          select(complete, bill.wear, R(0)),
          select(complete, bill.overload, R(0))};
}

/// Makes as much as it can of the move that `decide(seen, limits, stored)` wants, and bills it. `stored` is
/// after self-discharge. On a skipped step `decide` is called with whatever is there, NaN included, and its
/// answer is dropped.
template <int Pieces, class R, class Decide>
WINDKEEL_STEP StepResult<R> settle_step(const Site& site, const PathStep<R>& step, R stored,
                                        Decide&& decide) {
  const Step<R> seen = seen_of(step);
  const Limits<R> limits = limits_of<Pieces>(site, seen);
  const R move = allowed_move<Pieces, R>(site, step, limits, stored, decide(seen, limits, stored));
  return bill_move<Pieces>(site, step, limits.ceiling, move, stored_after(site.battery.store, stored, move));
}

/// A whole step: self-discharge, and then `settle_step`.
template <int Pieces, class R, class Decide>
WINDKEEL_STEP StepResult<R> simulate_step(const Site& site, const PathStep<R>& step, R stored,
                                          Decide&& decide) {
  return settle_step<Pieces>(site, step, after_self_discharge(site.battery.store, stored), decide);
}

/// The discount of the next step's money. It ends before the subnormal numbers, which are slow.
WINDKEEL_STEP double next_weight(double weight, double discount) {
  return weight > 1e-200 ? weight * discount : 0;
}

/// The totals of one policy on one path. They are summed in double precision, in the order of the steps.
template <class R>
struct Totals {
  R cost = R(0);
  R discharged = R(0);  ///< out of the store
  R curtailed = R(0);
  R stored = R(0);  ///< after the latest step
  R wear = R(0);
  R overload = R(0);
};
using Outcome = Totals<double>;

template <class Wide, class R>
WINDKEEL_STEP void add_step(Totals<Wide>& totals, const StepResult<R>& result) {
  totals.cost = totals.cost + Wide(result.cost);
  totals.discharged = totals.discharged + Wide(positive_part(-result.move));
  totals.curtailed = totals.curtailed + Wide(result.curtailed);
  totals.stored = Wide(result.stored);
  totals.wear = totals.wear + Wide(result.wear);
  totals.overload = totals.overload + Wide(result.overload);
}

}  // namespace windkeel
