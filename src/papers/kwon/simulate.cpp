#include "papers/kwon/simulate.hpp"

#include "solvers/foresight.hpp"

namespace windkeel::consumer {
namespace {

template <class Decide>
PathTotals<double> follow(const Batch& batch, const Path& path, Trace* trace, Decide decide) {
  PathTotals<double> totals = starting_totals<double>(batch.initial);
  double weight = 1;
  for (std::size_t t = 0; t < path.size(); ++t, weight = next_weight(batch, weight)) {
    settle_step(batch.battery, path[t], weight, totals,
                [&](const MoveRange<double>& range) { return decide(t, range); });
    if (trace == nullptr) continue;
    const double surplus =
        path[t].value[kSolar] - path[t].value[kDemand] - draw_of(batch.battery, totals.move);
    trace->stored.push_back(totals.total[kStored]);
    trace->move.push_back(totals.move);
    trace->cost.push_back(totals.bill);
    trace->curtailed.push_back(is_gap(path[t]) ? 0 : positive_part(surplus));
  }
  return totals;
}

/// A surplus must be stored as far as there is room, even if the grid would soon pay to fill that room. That
/// is a leak into the store, which stops when it is full; the move is what is bought or delivered besides.
ForesightStep foresight_step(const Battery& battery, Store store, const ConsumerStep<double>& seen,
                             double weight) {
  if (is_gap(seen)) return {Stage{{}, 1}, store};
  const double net = seen.value[kDemand] - seen.value[kSolar];
  const double price = weight * seen.value[kPrice];
  const double most = std::min(battery.max_charge * battery.charge_efficiency, store.capacity);
  const double free = clamp(-net * battery.charge_efficiency, 0.0, most);
  const double useful = clamp(net, 0.0, battery.max_discharge) / battery.discharge_efficiency;
  const double bill = price * positive_part(net);
  store.leak -= free;
  return {without_empty_pieces(
              StageCost<double, 2>{{-std::min(useful, store.capacity), 0, most - free},
                                   {price * battery.discharge_efficiency, price / battery.charge_efficiency},
                                   {bill, bill}}),
          store};
}

}  // namespace

Path draw_path(const Batch& batch, std::int64_t number) {
  Path path(batch.steps);
  const double before = batch.process.states;
  ConsumerStep<double> seen{{}, {before, before, before}};
  for (int t = 0, phase = batch.first_phase; t < batch.steps; ++t, phase = batch.process.after(phase)) {
    draw_step(batch.process, phase, lane_words(batch.seed, Purpose::scenario_model, number, t), seen);
    path[t] = seen;
  }
  return path;
}

void place_path(const Batch& batch, std::int64_t index, const Path& path, std::span<double> given) {
  for (int t = 0; t < batch.steps; ++t) {
    double* const step = &given[given_at(batch, index, t)];
    for (std::ptrdiff_t s = 0; s < kSeries; ++s) {
      step[s * kTile] = path[t].value[s];
      step[(kSeries + s) * kTile] = path[t].state[s];
    }
  }
}

PathTotals<double> follow_rule(const Batch& batch, const Path& path, Trace* trace,
                               std::span<const int> phases) {
  return follow(batch, path, trace, [&](std::size_t t, const MoveRange<double>& range) {
    const int phase =
        phases.empty() ? static_cast<int>((t + batch.first_phase) % batch.process.phases) : phases[t];
    return wanted_move(batch.rule, batch.battery, batch.process, phase, path[t], range);
  });
}

PathTotals<double> follow_foresight(const Batch& batch, const Path& path, Trace* trace) {
  const Store& store = batch.battery.store;
  std::vector<double> weights(path.size(), 1);
  for (std::size_t t = 1; t < path.size(); ++t) weights[t] = next_weight(batch, weights[t - 1]);
  // A real leak stops at the floor before the surplus comes in, so it takes a step of its own.
  const std::size_t parts = store.leak > 0 ? 2 : 1;
  const auto step_at = [&](std::size_t i) {
    if (i % parts < parts - 1) return ForesightStep{Stage{{}, 1}, store};
    return foresight_step(batch.battery, parts > 1 ? Store{store.capacity} : store, path[i / parts],
                          weights[i / parts]);
  };
  const std::vector<double> moves = solve_foresight(parts * path.size(), step_at, batch.initial).moves;
  return follow(batch, path, trace, [&](std::size_t t, const MoveRange<double>& range) {
    return positive_part(range.low) + moves[parts * (t + 1) - 1];
  });
}

}  // namespace windkeel::consumer
