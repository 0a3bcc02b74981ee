// Two-stage MPC for the market, a scenario to a lane: its cost given the shared first move and contracts, and
// the slopes of that cost. Later moves and contracts are each scenario's own.
#pragma once

#include <cstring>

#include "step/market_scenarios.hpp"
#include "step/market_values.hpp"

namespace windkeel::market {

/// Decisions of one shape. A view; the pointers are host memory in a call to a back end.
struct PlanBatch {
  Producer producer;
  int plans = 0;
  int scenarios = 0;
  int stages = 0;      ///< at least covered + offered
  int covered = 0;     ///< the first stages, whose contracts are made already; at least 1
  int offered = 0;     ///< the next, whose contracts are decided now. The rest are free in each scenario
  int paid_ahead = 0;  ///< stages from the forward price that a contract is paid at to its delivery
  /// plans x stages x (wind, forward, buy, sell) x `width_of`, as a Delivery has them. Stage 0 is read from
  /// scenario 0. If the battery has losses, no real-time price is negative. If it is null, the back end draws
  /// the scenarios from `model`.
  const double* quotes = nullptr;
  ScenarioModel model = {};
  const double* discounts = nullptr;  ///< of each stage
  const double* stored = nullptr;     ///< for each plan, after self-discharge
  const double* contracts = nullptr;  ///< plans x (covered + offered); those offered are first guesses
  double terminal_worth = 0;          ///< of each unit left after the last stage, discounted
  double tolerance = 1e-11;           ///< on the cost, relative to the greatest price x the widest decision
  int max_cuts = 100;
};

/// A plan's result is a row of these, and then its contracts. The least cost is at most the gap below the
/// cost.
enum PlanResult { kPlanCost, kPlanGap, kPlanCuts, kPlanMove, kPlanContracts };

/// The scenarios, padded to whole vectors.
WINDKEEL_STEP std::ptrdiff_t width_of(const PlanBatch& batch) {
  return (std::ptrdiff_t{batch.scenarios} + 7) / 8 * 8;
}
WINDKEEL_STEP std::ptrdiff_t quotes_size(const PlanBatch& batch) {
  return width_of(batch) * 4 * batch.stages;
}
WINDKEEL_STEP std::ptrdiff_t result_size(const PlanBatch& batch) { return kPlanContracts + batch.offered; }
WINDKEEL_STEP std::ptrdiff_t list_size(const PlanBatch& batch) {
  return 2 * (std::ptrdiff_t{kDeliveryPieces} * batch.stages + 2);
}
/// A scenario's scratch: the tail's list and its cost at empty, a working list, and each stage's range of
/// worth.
WINDKEEL_STEP std::ptrdiff_t scratch_size(const PlanBatch& batch) {
  return 2 * (list_size(batch) + batch.stages) + 1;
}

/// Puts what a stage reveals in one scenario among a plan's quotes. With losses, a negative real-time price
/// would pay the battery to waste energy, which is not convex, so such a price is planned on as 0.
WINDKEEL_STEP void write_quote(const PlanBatch& batch, double* quotes, int stage, int scenario,
                               const MarketStep<double>& quote) {
  const double floor = is_lossless(batch.producer.battery) ? -kInfinity : 0;
  const double discount = batch.discounts[stage];
  const std::ptrdiff_t width = width_of(batch);
  double* const to = quotes + 4 * width * stage + scenario;
  to[0] = quote.wind;
  to[2 * width] = discount * max(quote.buy, floor);
  to[3 * width] = discount * max(quote.sell, floor);
  if (stage < batch.covered) to[width] = 0;
  const int delivery = stage + batch.paid_ahead;
  if (delivery >= batch.covered && delivery < batch.stages)
    to[width * (4 * batch.paid_ahead + 1)] = discount * quote.forward;
}

/// The scenarios of one plan from `first` on, as many as R has lanes.
template <class R>
struct PlanLanes {
  const PlanBatch& batch;
  std::ptrdiff_t plan;
  int first;
  R* scratch;
  std::ptrdiff_t stride;

  WINDKEEL_STEP R number(int stage, int series) const {
    R lanes;
    memcpy(&lanes, batch.quotes + plan * quotes_size(batch) + (4 * stage + series) * width_of(batch) + first,
           sizeof(R));
    return lanes;
  }

  /// `offers` are the contracts being decided.
  WINDKEEL_STEP Delivery<R> delivery(int stage, const double* offers) const {
    const int made = batch.covered + batch.offered;
    const double fixed = stage < batch.covered ? batch.contracts[plan * made + stage]
                         : stage < made        ? offers[stage - batch.covered]
                                               : 0;
    return {{number(stage, 0), number(stage, 1), number(stage, 2), number(stage, 3)},
            R(fixed),
            stage < made ? 0 : batch.producer.max_contract,
            batch.discounts[stage]};
  }

  /// The first stage that no contract being decided comes after or in.
  WINDKEEL_STEP int tail_start() const { return batch.offered > 0 ? batch.covered + batch.offered : 1; }
  WINDKEEL_STEP WaterValues<R> list(int which) const {
    return {scratch + which * list_size(batch) * stride, stride, 0, R(0)};
  }
  WINDKEEL_STEP R& tail_at_empty() const { return scratch[(scratch_size(batch) - 1) * stride]; }
  WINDKEEL_STEP R& worth_range(int stage, int end) const {
    return scratch[(2 * (list_size(batch) + stage) + end) * stride];
  }
};

/// The backward pass over the stages that the first decision does not touch. It is made once for each plan.
template <class R>
WINDKEEL_STEP void back_up_tail(const PlanLanes<R>& lanes) {
  const PlanBatch& batch = lanes.batch;
  const Producer producer = batch.producer;
  WaterValues<R> list = lanes.list(0);
  list.count = 1;
  list.worth(0) = R(batch.terminal_worth);
  list.end(0) = R(producer.battery.store.capacity);
  for (int stage = batch.stages - 1; stage >= lanes.tail_start(); --stage)
    back_up_delivery(producer, lanes.delivery(stage, batch.contracts), list);
  list.worth(list.count) = R(kPadding);  // marks the end
  lanes.tail_at_empty() = list.at_empty;
}

/// The slope of the cost in a stage's contract, given the water value there: a real-time price if the battery
/// cannot meet the imbalance, and else what it costs the battery to do so.
template <class R>
WINDKEEL_STEP R marginal_price(const Producer& producer, const Delivery<R>& step, R worth) {
  const Battery& battery = producer.battery;
  const R surplus = step.quote.wind - step.fixed;
  const R move = move_of(battery, surplus);
  const R own = worth / draw_per_move(battery, move) - R(step.discount) * wear_per_draw(battery, move);
  return select(
      move > R(producer.max_rise), step.quote.sell,
      select(move < R(-producer.max_fall), step.quote.buy, clamp(own, step.quote.sell, step.quote.buy)));
}

/// Writes rows of `width_of` numbers: the cost of stages 1 onwards at `point` (the first move, then the
/// offers), and its slope in each of those.
template <class R>
WINDKEEL_STEP void evaluate_scenarios(const PlanLanes<R>& lanes, const double* point, double* rows) {
  const PlanBatch& batch = lanes.batch;
  const Producer producer = batch.producer;
  const auto write = [&](int row, R lanes_of_row) __attribute__((always_inline)) {
    memcpy(rows + row * width_of(batch) + lanes.first, &lanes_of_row, sizeof(R));
  };
  const WaterValues<R> tail = lanes.list(0);
  WaterValues<R> list = lanes.list(1);
  list.at_empty = lanes.tail_at_empty();
  for (; any(tail.worth(list.count) > R(kPadding)); ++list.count) {
    list.worth(list.count) = tail.worth(list.count);
    list.end(list.count) = tail.end(list.count);
  }
  for (int stage = lanes.tail_start() - 1; stage >= 1; --stage) {
    lanes.worth_range(stage, 0) = back_up_delivery(producer, lanes.delivery(stage, point + 1), list);
    lanes.worth_range(stage, 1) = list.worth(0);
  }
  R worth;
  R cost = cost_at_level(list, R(batch.stored[lanes.plan] + point[0]), worth);
  write(1, -worth);
  // A water value changes only where the store is empty or full, and then to the nearest that the stage has.
  for (int stage = 1; stage < lanes.tail_start(); ++stage) {
    worth = clamp(worth, lanes.worth_range(stage, 0), lanes.worth_range(stage, 1)) *
            R(1 / producer.battery.store.retention);
    if (stage < batch.covered) continue;
    const Delivery<R> step = lanes.delivery(stage, point + 1);
    cost = cost - step.quote.forward * step.fixed;
    write(2 + stage - batch.covered, marginal_price(producer, step, worth) - step.quote.forward);
  }
  write(0, cost);
}

/// The mean of one of those rows, in a fixed order.
WINDKEEL_STEP double mean_of_row(const PlanBatch& batch, const double* rows, int row) {
  double sum = 0;
  for (int i = 0; i < batch.scenarios; ++i) sum += rows[row * width_of(batch) + i];
  return sum / batch.scenarios;
}

}  // namespace windkeel::market
