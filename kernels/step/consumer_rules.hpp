// The consumer's policies, each as the move that it makes in one step.
#pragma once

#include "step/chains.hpp"
#include "step/consumer.hpp"
#include "step/cyclic_chain.hpp"

namespace windkeel::consumer {

/// The three chains, as src/papers/kwon/model.hpp lays them out: for each phase and series, the states'
/// values, the matrix that leads to the next phase, and the running sums that a state of this phase is drawn
/// from.
struct ChainProcess {
  int phases = 1;
  int states = 2;  ///< of each chain
  const double* table = nullptr;

  WINDKEEL_STEP std::ptrdiff_t chain_size() const { return std::ptrdiff_t{2} * states * (states + 1); }
  WINDKEEL_STEP std::ptrdiff_t place_of(int phase, int series) const {
    return (std::ptrdiff_t{phase} * kSeries + series) * chain_size();
  }
  WINDKEEL_STEP std::ptrdiff_t table_size() const { return place_of(phases, 0) + chains::kSlack; }
  WINDKEEL_STEP const double* values(int phase, int series) const { return table + place_of(phase, series); }
  WINDKEEL_STEP const double* matrix(int phase, int series) const { return values(phase, series) + states; }
  WINDKEEL_STEP const double* cumulative(int phase, int series) const {
    return matrix(phase, series) + std::ptrdiff_t{states} * states;
  }
  WINDKEEL_STEP int after(int phase) const { return phase + 1 < phases ? phase + 1 : 0; }
};

enum Series { kDemand, kSolar, kPrice };

/// What a step reveals. A NaN among the values marks a gap.
template <class R>
struct ConsumerStep {
  R value[kSeries];
  R state[kSeries];
};

enum class Kind { none, uce, tba, tba_clipped, noa, hwr, ola, ola_rate_limited, ora, mdp };

/// A phase of the plan on unconditional means.
enum PlanColumn { kNextLevel, kPlannedDraw, kPlannedPurchase, kHighNet, kPlanColumns };

struct Rule {
  Kind kind = Kind::none;
  Mesh mesh;
  /// The expected cost-to-go of mdp and ora, as in chains::Solution; or the plan, as phases x kPlanColumns.
  const double* table = nullptr;
  std::ptrdiff_t table_size = 0;
  double cheap_price = 0;   ///< of noa
  double queue_level = 0;   ///< theta of hwr
  double price_weight = 0;  ///< V of hwr
};

inline constexpr int kActions = 7;
/// In money. A later action must win by more.
inline constexpr double kActionMargin = 1e-9;

template <class R>
WINDKEEL_STEP R action_of(const Battery& battery, const MoveRange<R>& range, int k) {
  return k == 0 ? positive_part(range.low) : spaced_move(battery, range, k - 1, kActions - 1);
}

/// One-step look-ahead tries kActions moves, and picks the cheapest over this step and the next. It assumes
/// that all that is stored can meet the next step's demand.
template <class R>
WINDKEEL_STEP R look_ahead_move(const Rule& rule, const Battery& battery, const ChainProcess& process,
                                int phase, const ConsumerStep<R>& seen, const MoveRange<R>& range) {
  const int n = process.states;
  const int next = process.after(phase);
  const auto chance = [&](int series, int to) {
    return lookup(process.matrix(phase, series), n * n, to_index(seen.state[series] * R(n) + R(to)));
  };
  const R most(rule.kind == Kind::ola ? kInfinity : battery.max_discharge);
  R supply[kActions];
  R unmet[kActions];
  WINDKEEL_UNROLL
  for (int k = 0; k < kActions; ++k) {
    supply[k] = min(most, R(battery.discharge_efficiency) * (range.stored + action_of(battery, range, k)));
    unmet[k] = R(0);
  }
  R price(0);
  for (int i = 0; i < n; ++i) {
    price = price + chance(kPrice, i) * R(process.values(next, kPrice)[i]);
    const R of_demand = chance(kDemand, i);
    for (int j = 0; j < n; ++j) {
      const R both = of_demand * chance(kSolar, j);
      const R net(process.values(next, kDemand)[i] - process.values(next, kSolar)[j]);
      WINDKEEL_UNROLL
      for (int k = 0; k < kActions; ++k) unmet[k] = unmet[k] + both * positive_part(net - supply[k]);
    }
  }
  Best<R> best{range.low, R(kInfinity)};
  WINDKEEL_UNROLL
  for (int k = 0; k < kActions; ++k) {
    const R move = action_of(battery, range, k);
    best.consider(move, bill_of(battery, range, move) + R(rule.mesh.discount) * price * unmet[k],
                  kActionMargin);
  }
  return best.move;
}

template <class R>
WINDKEEL_STEP R tabled_move(const Rule& rule, const Battery& battery, const ChainProcess& process, int phase,
                            const ConsumerStep<R>& seen, const MoveRange<R>& range) {
  const Mesh& mesh = rule.mesh;
  const R n(process.states);
  const int width = chains::width_of(mesh.intervals + 1);
  const int size = process.states * process.states * process.states * width;
  const CostToGoRow<R> future{
      rule.table + std::ptrdiff_t{phase} * size, size,
      ((seen.state[kDemand] * n + seen.state[kSolar]) * n + seen.state[kPrice]) * R(width)};
  if (rule.kind == Kind::mdp) {
    return mesh.convex ? threshold_move(thresholds_of(battery, mesh, future, range.price), range)
                       : search_moves(battery, mesh, future, range).move;
  }
  Best<R> best{range.low, R(kInfinity)};
  for (int k = 0; k < kActions; ++k) {
    const R move = action_of(battery, range, k);
    best.consider(move, total_of(battery, mesh, future, range, move), kActionMargin);
  }
  return best.move;
}

template <class R>
WINDKEEL_STEP R planned_move(const Rule& rule, const Battery& battery, int phase, const MoveRange<R>& range) {
  const double* const plan = rule.table + std::ptrdiff_t{phase} * kPlanColumns;
  if (rule.kind == Kind::uce) return move_of(battery, R(plan[kPlannedDraw]));
  if (rule.kind != Kind::noa) {
    const R move = R(plan[kNextLevel]) - range.stored;
    return rule.kind == Kind::tba ? move : max(move, range.low);
  }
  const R draw = select(range.net > R(plan[kHighNet]), R(plan[kPlannedPurchase]) - range.net,
                        max(-range.net, R(plan[kPlannedDraw])));
  return select(range.price < R(rule.cheap_price), range.high, move_of(battery, draw));
}

/// The closed form of Huang, Walrand and Ramchandran's drift-plus-penalty programme.
template <class R>
WINDKEEL_STEP R queue_move(const Rule& rule, const Battery& battery, const MoveRange<R>& range) {
  const R zero(1e-12 * battery.store.capacity);
  const R excess = range.stored - R(rule.queue_level);
  const R weighted = R(rule.price_weight) * range.price;
  const auto gives = excess * R(1 / battery.discharge_efficiency) + weighted > zero;
  const R move =
      select(gives, min(range.low, R(0)), R(0)) + select(excess < -zero, positive_part(range.low), R(0));
  return select(excess * R(battery.charge_efficiency) + weighted < -zero, range.high, move);
}

/// It may be beyond what the battery can do.
template <class R>
WINDKEEL_STEP R wanted_move(const Rule& rule, const Battery& battery, const ChainProcess& process, int phase,
                            const ConsumerStep<R>& seen, R stored) {
  // In a gap the answer is dropped, but the rules must still index their tables with numbers.
  const R net = seen.value[kDemand] - seen.value[kSolar];
  const auto known = is_number(net + seen.value[kPrice]);
  const MoveRange<R> range =
      move_range(battery, select(known, net, R(0)), select(known, seen.value[kPrice], R(0)), stored);
  switch (rule.kind) {
    case Kind::uce:
    case Kind::tba:
    case Kind::tba_clipped:
    case Kind::noa:
      return planned_move(rule, battery, phase, range);
    case Kind::hwr:
      return queue_move(rule, battery, range);
    case Kind::ola:
    case Kind::ola_rate_limited:
      return look_ahead_move(rule, battery, process, phase, seen, range);
    case Kind::ora:
    case Kind::mdp:
      return tabled_move(rule, battery, process, phase, seen, range);
    case Kind::none:
      break;
  }
  return R(0);
}

}  // namespace windkeel::consumer
