// The consumer's backup for the exact programme of step/chains.hpp.
#pragma once

#include "step/consumer.hpp"

namespace windkeel::consumer {

struct Backup {
  Battery battery;
  Mesh mesh;
  int states = 1;                 ///< joint
  const double* table = nullptr;  ///< periods x states x 2: net demand, then price
  std::ptrdiff_t table_size = 0;
};

struct BackupRow {
  double net;
  double price;
  const double* expected;
  Thresholds<double> thresholds;
};

WINDKEEL_STEP BackupRow prepare_row(const Backup& backup, int period, int state, const double* expected) {
  const double* const revealed = backup.table + 2 * (std::ptrdiff_t{period} * backup.states + state);
  BackupRow row{revealed[0], revealed[1], expected, {}};
  if (backup.mesh.convex)
    row.thresholds = thresholds_of<double>(backup.battery, backup.mesh, {expected, 0, 0}, row.price);
  return row;
}

template <class R>
WINDKEEL_STEP R back_up(const Backup& backup, const BackupRow& row, R level) {
  const Battery& battery = backup.battery;
  const Mesh& mesh = backup.mesh;
  const CostToGoRow<R> future{row.expected, mesh.intervals + 1, R(0)};
  const MoveRange<R> range = move_range(battery, R(row.net), R(row.price),
                                        after_self_discharge(battery.store, level * R(mesh.spacing)));
  if (!mesh.convex) return search_moves(battery, mesh, future, range).total;
  const Thresholds<R> thresholds{R(row.thresholds.fill_to), R(row.thresholds.drain_to)};
  return total_of(battery, mesh, future, range, threshold_move(thresholds, range));
}

}  // namespace windkeel::consumer
