// The portfolio's Bellman backups for step/chains.hpp. Values are profits, and count only what storage adds.
#pragma once

#include "step/portfolio_pair.hpp"

namespace windkeel::portfolio {

enum class BackupKind {
  best,   ///< one device, whose value is linear between mesh points
  given,  ///< one device that follows thresholds from the table, which evaluates a policy
  pair,   ///< two devices that move by whole segments
};

struct Backup {
  BackupKind kind = BackupKind::best;
  StorageDevice devices[2];
  int states = 1;
  /// periods x states x entry_size. An entry is the price (NaN in a gap), the surplus and the headroom of a
  /// SupplyCurve, and then any Thresholds.
  const double* table = nullptr;
  std::ptrdiff_t table_size = 0;
  bool line = false;
};

WINDKEEL_STEP int entry_size(BackupKind kind) { return kind == BackupKind::given ? 6 : 3; }

struct BackupRow {
  const double* expected;
  SupplyCurve<double> supply;
  Thresholds<double> up_to;
};

/// The level up to which a device's storage bids are above `cost`, from its values at the mesh points.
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
  const SupplyCurve<double> supply{entry[0], entry[1], entry[2], backup.line};
  if (backup.kind == BackupKind::given) return {expected, supply, {entry[3], entry[4], entry[5]}};
  if (backup.kind == BackupKind::pair) return {expected, supply, {}};
  const StorageDevice& device = backup.devices[0];
  return {expected,
          supply,
          {level_worth_more(device, expected, sale_bid(device, supply.price)),
           level_worth_more(device, expected, supply.price), level_worth_more(device, expected, 0)}};
}

/// The level in segments that self-discharge leaves of a mesh point.
template <class R>
WINDKEEL_STEP R rested_level(const StorageDevice& device, R level) {
  if (device.retention == 1) return level;
  return after_self_discharge(device, level * R(device.mesh)) / R(device.mesh);
}

template <class R>
WINDKEEL_STEP R back_up(const Backup& backup, const BackupRow& row, R level) {
  const bool gap = !is_number(row.supply.price);
  const SupplyCurve<R> supply{R(row.supply.price), R(row.supply.surplus), R(row.supply.headroom),
                              backup.line};
  const StorageDevice& device = backup.devices[0];
  if (backup.kind == BackupKind::pair) {
    const R across(backup.devices[1].segments + 1);
    const R first = from_index<R>(to_index((level + R(0.5)) / across));
    const R i = rested_level(device, first);
    const R j = rested_level(backup.devices[1], level - first * across);
    if (gap) return pair_value(backup.devices, row.expected, R(0), i, j);
    return decide_pair(backup.devices, i, j, supply, row.expected, R(0)).worth;
  }
  if (gap) return value_between(row.expected, R(0), device.segments, rested_level(device, level));
  const R stored = after_self_discharge(device, level * R(device.mesh));
  const Flows<R> flows =
      decide_alone(device, stored, supply, {R(row.up_to.kept), R(row.up_to.bought), R(row.up_to.free)});
  const R after = stored_after(device, stored, flows);
  const R place = after * R(1 / device.mesh);
  const IndexOf<R> below = to_index(min(place, R(device.segments - 1)));
  const R low = lookup(row.expected, device.segments, below);  // a short row stays in registers
  const R high = lookup(row.expected + 1, device.segments, below);
  return trade_profit(supply, flows.charge, flows.withdrawal * R(device.discharge_efficiency)) -
         holding_cost_of(device, after) + (low + (high - low) * (place - from_index<R>(below)));
}

}  // namespace windkeel::portfolio
