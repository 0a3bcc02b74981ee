// One of the consumer's policies on many paths, which are drawn from the chains or given.
#pragma once

#include "step/consumer_rules.hpp"
#include "step/draws.hpp"

namespace windkeel::consumer {

/// Given paths and results come in tiles of this many paths.
inline constexpr int kTile = 8;

/// The totals of a path. The two last are its bills with no battery, and with neither battery nor solar.
enum Total { kCost, kDischarged, kDiscarded, kStored, kSolarOnly, kGridOnly, kTotals };

struct Batch {
  Battery battery;
  ChainProcess process;
  Rule rule;
  double initial = 0;   ///< stored energy
  double discount = 1;  ///< of the bill, a step
  int first_phase = 0;
  int steps = 0;
  std::int64_t first = 0;  ///< a drawn path depends on its number alone
  std::int64_t count = 0;
  std::uint64_t seed = 0;
  /// Whole tiles, placed by `given_at`; or null to draw the paths.
  const double* given = nullptr;
};

WINDKEEL_STEP std::int64_t tiles_of(const Batch& batch) { return (batch.count + kTile - 1) / kTile; }

/// Where a step's first number is. The values and then the states follow, kTile apart.
WINDKEEL_STEP std::ptrdiff_t given_at(const Batch& batch, std::int64_t path, int step) {
  return (path / kTile * batch.steps + step) * 2 * kSeries * kTile + path % kTile;
}

WINDKEEL_STEP std::ptrdiff_t given_size(const Batch& batch) {
  return given_at(batch, tiles_of(batch) * kTile, 0);
}

WINDKEEL_STEP std::ptrdiff_t total_at(std::int64_t path, int total) {
  return (path / kTile * kTotals + total) * kTile + path % kTile;
}

/// The discount of the next step's bill. It ends before the subnormal numbers, which are slow.
WINDKEEL_STEP double next_weight(const Batch& batch, double weight) {
  return weight > 1e-200 ? weight * batch.discount : 0;
}

/// Before a path's first step, each state is `process.states`.
template <class R>
WINDKEEL_STEP void draw_step(const ChainProcess& process, int phase, const LaneWords<R>& words,
                             ConsumerStep<R>& seen) {
  WINDKEEL_UNROLL
  for (int s = 0; s < kSeries; ++s) {
    const ChainView chain{.states = process.states, .cumulative = process.cumulative(phase, s)};
    seen.state[s] = next_chain_state(chain, seen.state[s], lane_uniform<R>(words.word[s]));
    seen.value[s] = lookup(process.values(phase, s), process.states, to_index(seen.state[s]));
  }
}

template <class R>
struct PathTotals {
  R total[kTotals];
  R move;  ///< of the latest step
  R bill;
};

template <class R>
WINDKEEL_STEP PathTotals<R> starting_totals(double initial) {
  return {{R(0), R(0), R(0), R(initial), R(0), R(0)}, R(0), R(0)};
}

/// Rests, makes as much as it can of the move that `decide(range)` wants, and pays `weight` times the bill.
/// In a gap the battery stands still, and nothing is billed.
template <class R, class Decide>
WINDKEEL_STEP void settle_step(const Battery& battery, const ConsumerStep<R>& seen, double weight,
                               PathTotals<R>& totals, Decide decide) {
  const auto complete = is_number(seen.value[kDemand] - seen.value[kSolar] + seen.value[kPrice]);
  const R demand = select(complete, seen.value[kDemand], R(0));
  const R net = demand - select(complete, seen.value[kSolar], R(0));
  const R price = select(complete, seen.value[kPrice], R(0));
  R* const total = totals.total;
  const MoveRange<R> range =
      move_range(battery, net, price, after_self_discharge(battery.store, total[kStored]));
  totals.move = select(complete, clamp(decide(range), deepest_move(battery, range.stored), range.high), R(0));
  totals.bill = R(weight) * bill_of(battery, range, totals.move);
  total[kCost] = total[kCost] + totals.bill;
  total[kDischarged] = total[kDischarged] + positive_part(-totals.move);
  total[kDiscarded] = total[kDiscarded] + positive_part(-net - draw_of(battery, totals.move));
  total[kStored] = min(range.stored + totals.move, R(battery.store.capacity));
  total[kSolarOnly] = total[kSolarOnly] + R(weight) * (price * positive_part(net));
  total[kGridOnly] = total[kGridOnly] + R(weight) * (price * positive_part(demand));
}

/// `words_at(step)` gives the paths' random words, and `read(offset)` their numbers in `batch.given`, counted
/// from the first step's first.
template <class R, class Words, class Read>
WINDKEEL_STEP PathTotals<R> simulate_path(const Batch& batch, Words words_at, Read read) {
  PathTotals<R> totals = starting_totals<R>(batch.initial);
  const R before(batch.process.states);
  ConsumerStep<R> seen{{R(0), R(0), R(0)}, {before, before, before}};
  double weight = 1;
  for (int t = 0, phase = batch.first_phase; t < batch.steps; ++t, phase = batch.process.after(phase)) {
    if (batch.given == nullptr) {
      draw_step(batch.process, phase, words_at(t), seen);
    } else {
      WINDKEEL_UNROLL
      for (std::ptrdiff_t s = 0; s < kSeries; ++s) {
        seen.value[s] = read(given_at(batch, 0, t) + s * kTile);
        seen.state[s] = read(given_at(batch, 0, t) + (kSeries + s) * kTile);
      }
    }
    settle_step(batch.battery, seen, weight, totals, [&](const MoveRange<R>& range) {
      return wanted_move(batch.rule, batch.battery, batch.process, phase, seen, range);
    });
    weight = next_weight(batch, weight);
  }
  return totals;
}

}  // namespace windkeel::consumer
