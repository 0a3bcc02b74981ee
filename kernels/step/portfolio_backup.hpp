// The portfolio's backups for step/chains.hpp. Values are profits, and count only what storage adds.
#pragma once

#include "step/portfolio_pair.hpp"

namespace windkeel::portfolio {

enum class BackupKind {
  best,   ///< one device, whose value is linear between mesh points
  given,  ///< likewise, but it follows thresholds from the table, which evaluates a policy
  pair,   ///< two devices that move from mesh point to mesh point
};

struct Backup {
  BackupKind kind = BackupKind::best;
  StorageDevice devices[2];
  int states = 1;
  /// periods x states x entry_size: the SupplyCurve, with a NaN price in a gap, then any Thresholds.
  const double* table = nullptr;
  std::ptrdiff_t table_size = 0;
};

WINDKEEL_STEP int entry_size(BackupKind kind) { return kind == BackupKind::given ? 5 : 2; }

struct BackupRow {
  const double* expected;
  SupplyCurve<double> supply;
  Thresholds<double> up_to;
};

/// `level_above`, from values in place of slopes.
WINDKEEL_STEP double level_worth_more(const StorageDevice& device, const double* value, double cost) {
  const double least_rise = (cost / device.charge_efficiency + device.holding_cost) * device.mesh;
  int at = 0;
  for (int left = device.segments + 1; left > 1; left -= left / 2) {
    const int next = at + left / 2;
    at = value[next] - value[next - 1] > least_rise ? next : at;
  }
  return at * device.mesh;
}

WINDKEEL_STEP BackupRow prepare_row(const Backup& backup, int period, int state, const double* expected) {
  const double* const entry =
      backup.table + (std::ptrdiff_t{period} * backup.states + state) * entry_size(backup.kind);
  const SupplyCurve<double> supply{entry[0], entry[1]};
  if (backup.kind == BackupKind::given) return {expected, supply, {entry[2], entry[3], entry[4]}};
  if (backup.kind == BackupKind::pair) return {expected, supply, {}};
  const StorageDevice& device = backup.devices[0];
  return {expected,
          supply,
          {level_worth_more(device, expected, sale_bid(device, supply.price)),
           level_worth_more(device, expected, supply.price),
           level_worth_more(device, expected, min(supply.price, 0.0))}};
}

template <class R>
WINDKEEL_STEP R back_up(const Backup& backup, const BackupRow& row, R level) {
  if (!is_number(row.supply.price)) return lookup(row.expected, INT32_MAX, to_index(level));
  const SupplyCurve<R> supply{R(row.supply.price), R(row.supply.surplus)};
  if (backup.kind == BackupKind::pair) {
    const R across(backup.devices[1].segments + 1);
    const R first = from_index<R>(to_index((level + R(0.5)) / across));
    return decide_pair(backup.devices, first, level - first * across, supply, row.expected, R(0)).worth;
  }
  const StorageDevice& device = backup.devices[0];
  const R stored = level * R(device.mesh);
  const Flows<R> flows =
      decide_alone(device, stored, supply, {R(row.up_to.kept), R(row.up_to.bought), R(row.up_to.free)});
  const R after = stored_after(device, stored, flows);
  const R place = after * R(1 / device.mesh);
  const IndexOf<R> below = to_index(min(place, R(device.segments - 1)));
  const R low = lookup(row.expected, device.segments, below);
  const R high = lookup(row.expected + 1, device.segments, below);
  return trade_profit(supply, flows.charge, flows.withdrawal * R(device.discharge_efficiency)) -
         after * R(device.holding_cost) + (low + (high - low) * (place - from_index<R>(below)));
}

}  // namespace windkeel::portfolio
