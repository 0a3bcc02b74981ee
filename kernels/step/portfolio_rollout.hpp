// A portfolio under tabulated value functions, along one path in each lane.
#pragma once

#include "step/portfolio_merit.hpp"
#include "step/portfolio_pair.hpp"
#include "step/portfolio_paths.hpp"

namespace windkeel::portfolio {

/// A number is in the bin that counts the edges below it.
struct Bins {
  int count = 1;
  const double* edges = nullptr;  ///< periods x (count - 1), rising
};

/// The value of stored energy after a decision, by period, by wind less demand, and by price. Every policy
/// but perfect foresight is such a table.
struct ValueTable {
  int periods = 1;  ///< they repeat
  Bins wind;
  Bins price;
  int width = 0;
  bool joint = false;            ///< a row is the values of two devices' levels, and not each device's slopes
  const double* rows = nullptr;  ///< periods x wind bins x price bins x width
};

WINDKEEL_STEP std::ptrdiff_t period_size(const ValueTable& table) {
  return std::ptrdiff_t{table.wind.count} * table.price.count * table.width;
}

template <class R>
WINDKEEL_STEP R bin_of(const Bins& bins, int period, R x) {
  return count_above(bins.edges + std::ptrdiff_t{period} * (bins.count - 1), R(0), bins.count - 1, -1, 0, -x);
}

template <class R>
WINDKEEL_STEP SlopeRow<R> row_of(const ValueTable& table, int period, R net_wind, R price) {
  const R bin =
      bin_of(table.wind, period, net_wind) * R(table.price.count) + bin_of(table.price, period, price);
  return {table.rows + period * period_size(table), bin * R(table.width)};
}

/// One policy on paths `first` to `first` + `count` - 1. The results are result_rows x count.
struct PortfolioBatch {
  const StorageDevice* devices = nullptr;
  int device_count = 0;
  ValueTable table;
  int first_period = 0;
  int steps = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;
  SeriesSampler sampler;
  const double* recorded = nullptr;  ///< in place of `sampler`: count x steps x kSeries
  bool traced = false;
  GridLine line = {};
};

/// The rows of the results: five totals, what each device holds at the end, and then any trace.
inline constexpr int kProfit = 0;
inline constexpr int kWithdrawn = 1;
inline constexpr int kCurtailed = 2;
inline constexpr int kBilledSteps = 3;     ///< those that are not gaps
inline constexpr int kFirstWithdrawn = 4;  ///< from the first device, which is the one that sizing varies
inline constexpr int kStored = 5;
/// The rows of a step's trace: its profit, two sums at the terminals, the last two totals so far, then each
/// device's level.
inline constexpr int kCharged = 1;
inline constexpr int kDelivered = 2;

WINDKEEL_STEP std::ptrdiff_t trace_row(int devices, int t) {
  return kStored + devices + t * (std::ptrdiff_t{kStored} + devices);
}

WINDKEEL_STEP std::ptrdiff_t result_rows(const PortfolioBatch& batch) {
  return trace_row(batch.device_count, batch.traced ? batch.steps : 0);
}

/// The bill of one step, to which each device's flows are added in turn. In a gap nothing flows and nothing
/// is paid.
template <class R>
struct PortfolioBill {
  WINDKEEL_STEP PortfolioBill(const GridLine& line, const PortfolioStep<R>& row)
      : live(select(is_number(row.wind + row.demand + row.price), R(1), R(0))),
        seen{select(live > R(0), row.wind, R(0)), select(live > R(0), row.demand, R(0)),
             select(live > R(0), row.price, R(0))},
        supply(supply_of(line, seen.wind - seen.demand, seen.price)),
        base(base_profit(line, seen)) {}

  /// Carries out as much of the flows as the device's limits allow, and gives those.
  WINDKEEL_STEP Flows<R> add(const StorageDevice& device, R& stored, const Flows<R>& wanted) {
    const Flows<R> most = limits_of(device, stored);
    const Flows<R> flows{clamp(wanted.charge, R(0), most.charge) * live,
                         clamp(wanted.withdrawal, R(0), most.withdrawal) * live};
    stored = stored_after(device, stored, flows);
    charged = charged + flows.charge;
    delivered = delivered + flows.withdrawal * R(device.discharge_efficiency);
    withdrawn = withdrawn + flows.withdrawal;
    holding = holding + holding_cost_of(device, stored);
    return flows;
  }

  WINDKEEL_STEP R profit() const { return base + trade_profit(supply, charged, delivered) - holding * live; }
  WINDKEEL_STEP R curtailed() const { return curtailed_wind(supply, seen.wind, charged, delivered); }

  R live;  ///< 0 in a gap, and otherwise 1
  PortfolioStep<R> seen;
  SupplyCurve<R> supply;
  R base;
  R charged{0}, delivered{0}, withdrawn{0}, holding{0};
};

/// The best step under a table. Calls `take(m, flows)` for each device in order, which may change its level.
template <class R, class Take>
WINDKEEL_STEP void decide_by_table(const ValueTable& table, int period, const DeviceLevels<R>& levels,
                                   R net_wind, const SupplyCurve<R>& supply, Take&& take) {
  const SlopeRow<R> slopes = row_of(table, period, net_wind, supply.price);
  const StorageDevice* const devices = levels.devices;
  if (table.joint) {
    const PairChoice<R> choice =
        decide_pair(devices, mesh_level(devices[0], levels.stored[0]),
                    mesh_level(devices[1], levels.stored[levels.stride]), supply, slopes.table, slopes.row);
    take(0, choice.flows[0]);
    take(1, choice.flows[1]);
    return;
  }
  Clearing<R> clearing = clear_supply(levels, slopes, supply);
  for (int m = 0; m < levels.count; ++m)
    take(m, take_share(devices[m], levels.stored[m * levels.stride], slopes, supply, clearing));
}

/// Adds each device's flows to a step's bill, and to its trace unless that is null.
template <class R>
struct FlowRecorder {
  const DeviceLevels<R>& levels;
  PortfolioBill<R>& bill;
  R& first_withdrawn;
  R* trace;

  WINDKEEL_STEP void operator()(int m, const Flows<R>& flows) const {
    R& stored = levels.stored[m * levels.stride];
    const R withdrawal = bill.add(levels.devices[m], stored, flows).withdrawal;
    if (m == 0) first_withdrawn = first_withdrawn + withdrawal;
    if (trace != nullptr) trace[(kStored + m) * levels.stride] = stored;
  }
};

/// Writes a path's results to results[row x stride]. `place` is its place in the batch, and `path` its
/// number.
template <class R>
WINDKEEL_STEP void roll_out_path(const PortfolioBatch& batch, R place, BitsOf<R> path, R* results,
                                 std::ptrdiff_t stride) {
  const DeviceLevels<R> levels{batch.devices, batch.device_count, results + kStored * stride, stride};
  for (int m = 0; m < levels.count; ++m) levels.stored[m * stride] = R(batch.devices[m].initial);
  PortfolioStep<R> states{R(0), R(0), R(0)};
  R profit(0), withdrawn(0), curtailed(0), billed(0), first_withdrawn(0);
  for (int t = 0, period = batch.first_period; t < batch.steps; ++t) {
    PortfolioStep<R> row = states;
    if (batch.recorded != nullptr) {
      const IndexOf<R> at = to_index((place * R(batch.steps) + R(t)) * R(kSeries));
      row = {lookup(batch.recorded, INT32_MAX, at), lookup(batch.recorded + 1, INT32_MAX, at),
             lookup(batch.recorded + 2, INT32_MAX, at)};
    } else {
      row = draw_step(batch.sampler, path, t, states);
    }
    for (int m = 0; m < levels.count; ++m)
      levels.stored[m * stride] = after_self_discharge(batch.devices[m], levels.stored[m * stride]);
    PortfolioBill<R> bill(batch.line, row);
    R* const trace = batch.traced ? results + trace_row(levels.count, t) * stride : nullptr;
    decide_by_table(batch.table, period, levels, bill.seen.wind - bill.seen.demand, bill.supply,
                    FlowRecorder<R>{levels, bill, first_withdrawn, trace});
    profit = profit + bill.profit();
    withdrawn = withdrawn + bill.withdrawn;
    curtailed = curtailed + bill.curtailed();
    billed = billed + bill.live;
    if (trace != nullptr) {
      trace[kProfit * stride] = bill.profit();
      trace[kCharged * stride] = bill.charged;
      trace[kDelivered * stride] = bill.delivered;
      trace[kBilledSteps * stride] = billed;
      trace[kFirstWithdrawn * stride] = first_withdrawn;
    }
    period = period + 1 < batch.table.periods ? period + 1 : 0;
  }
  results[kProfit * stride] = profit;
  results[kWithdrawn * stride] = withdrawn;
  results[kCurtailed * stride] = curtailed;
  results[kBilledSteps * stride] = billed;
  results[kFirstWithdrawn * stride] = first_withdrawn;
}

}  // namespace windkeel::portfolio
