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

/// The rows of the results: three totals, what each device holds at the end, and then any trace.
inline constexpr int kProfit = 0;
inline constexpr int kWithdrawn = 1;
inline constexpr int kCurtailed = 2;
inline constexpr int kStored = 3;
/// The rows of a step's trace: kProfit, two sums at the terminals, then each device's level and withdrawal.
inline constexpr int kCharged = 1;
inline constexpr int kDelivered = 2;

WINDKEEL_STEP std::ptrdiff_t trace_row(int devices, int t) {
  return kStored + devices + t * (kStored + 2L * devices);
}

WINDKEEL_STEP std::ptrdiff_t result_rows(const PortfolioBatch& batch) {
  return trace_row(batch.device_count, batch.traced ? batch.steps : 0);
}

/// Applies flows to the devices along one path, and keeps its levels, totals and trace in results[row x
/// stride].
template <class R>
class PathRecorder {
 public:
  WINDKEEL_STEP PathRecorder(const StorageDevice* devices, int count, const GridLine& line, bool traced,
                             R* results, std::ptrdiff_t stride)
      : levels{devices, count, results + kStored * stride, stride},
        line_(line),
        results_(results),
        traced_(traced) {
    for (int m = 0; m < count; ++m) levels.stored[m * stride] = R(devices[m].initial);
  }

  /// Starts step t with its self-discharge. In a gap nothing else flows, and nothing is paid.
  WINDKEEL_STEP SupplyCurve<R> open(int t, const PortfolioStep<R>& row) {
    const auto known = is_number(row.wind + row.demand + row.price);
    seen = {select(known, row.wind, R(0)), select(known, row.demand, R(0)), select(known, row.price, R(0))};
    live_ = select(known, R(1), R(0));
    charged_ = delivered_ = holding_ = R(0);
    if (traced_) trace_ = results_ + trace_row(levels.count, t) * levels.stride;
    for (int m = 0; m < levels.count; ++m)
      levels.stored[m * levels.stride] = after_self_discharge(levels.devices[m], stored(m));
    return supply_of(line_, seen.wind - seen.demand, seen.price);
  }

  WINDKEEL_STEP R stored(int m) const { return levels.stored[m * levels.stride]; }

  WINDKEEL_STEP void move(int m, const Flows<R>& wanted) {
    const StorageDevice& device = levels.devices[m];
    const Flows<R> flows{wanted.charge * live_, wanted.withdrawal * live_};
    const R after = stored_after(device, stored(m), flows);
    levels.stored[m * levels.stride] = after;
    charged_ = charged_ + flows.charge;
    delivered_ = delivered_ + flows.withdrawal * R(device.discharge_efficiency);
    holding_ = holding_ + holding_cost_of(device, after);
    withdrawn_ = withdrawn_ + flows.withdrawal;
    if (!traced_) return;
    trace_[(kStored + 2 * m) * levels.stride] = after;
    trace_[(kStored + 2 * m + 1) * levels.stride] = flows.withdrawal;
  }

  WINDKEEL_STEP void close(const SupplyCurve<R>& supply) {
    const R profit = base_profit(line_, seen) + trade_profit(supply, charged_, delivered_) - holding_ * live_;
    profit_ = profit_ + profit;
    curtailed_ = curtailed_ + curtailed_wind(supply, seen.wind, charged_, delivered_);
    if (!traced_) return;
    trace_[kProfit * levels.stride] = profit;
    trace_[kCharged * levels.stride] = charged_;
    trace_[kDelivered * levels.stride] = delivered_;
  }

  WINDKEEL_STEP void finish() {
    results_[kProfit * levels.stride] = profit_;
    results_[kWithdrawn * levels.stride] = withdrawn_;
    results_[kCurtailed * levels.stride] = curtailed_;
  }

  DeviceLevels<R> levels;
  PortfolioStep<R> seen{R(0), R(0), R(0)};

 private:
  GridLine line_;
  R* results_;
  R* trace_ = nullptr;
  bool traced_;
  R live_{0}, charged_{0}, delivered_{0}, holding_{0};
  R profit_{0}, withdrawn_{0}, curtailed_{0};
};

/// `place` is the path's place in the batch, and `path` its number.
template <class R>
WINDKEEL_STEP void roll_out_path(const PortfolioBatch& batch, R place, BitsOf<R> path, R* results,
                                 std::ptrdiff_t stride) {
  PathRecorder<R> recorder(batch.devices, batch.device_count, batch.line, batch.traced, results, stride);
  PortfolioStep<R> states{R(0), R(0), R(0)};
  for (int t = 0, period = batch.first_period; t < batch.steps; ++t) {
    PortfolioStep<R> seen = states;
    if (batch.recorded != nullptr) {
      const IndexOf<R> at = to_index((place * R(batch.steps) + R(t)) * R(kSeries));
      seen = {lookup(batch.recorded, INT32_MAX, at), lookup(batch.recorded + 1, INT32_MAX, at),
              lookup(batch.recorded + 2, INT32_MAX, at)};
    } else {
      seen = draw_step(batch.sampler, path, t, states);
    }
    const SupplyCurve<R> supply = recorder.open(t, seen);
    const SlopeRow<R> slopes =
        row_of(batch.table, period, recorder.seen.wind - recorder.seen.demand, supply.price);
    if (batch.table.joint) {
      const PairChoice<R> choice =
          decide_pair(batch.devices, mesh_level(batch.devices[0], recorder.stored(0)),
                      mesh_level(batch.devices[1], recorder.stored(1)), supply, slopes.table, slopes.row);
      recorder.move(0, choice.flows[0]);
      recorder.move(1, choice.flows[1]);
    } else {
      Clearing<R> clearing = clear_supply(recorder.levels, slopes, supply);
      for (int m = 0; m < batch.device_count; ++m)
        recorder.move(m, take_share(batch.devices[m], recorder.stored(m), slopes, supply, clearing));
    }
    recorder.close(supply);
    period = period + 1 < batch.table.periods ? period + 1 : 0;
  }
  recorder.finish();
}

}  // namespace windkeel::portfolio
