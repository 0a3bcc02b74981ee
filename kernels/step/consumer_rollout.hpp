// One of the consumer's policies on many paths, which are drawn from the chains or given.
#pragma once

#include "step/consumer_rules.hpp"
#include "step/draws.hpp"
#include "step/rollout.hpp"

namespace windkeel::consumer {

/// Given paths and results come in tiles of this many paths.
inline constexpr int kTile = 8;

/// The totals of a path, as in Outcome.
enum Total { kCost, kDischarged, kDiscarded, kStored, kWear, kTotals };

/// A step of a given path is the three series as a policy sees them, their states, and then the two prices
/// that are billed.
inline constexpr int kBuyPrice = 2 * kSeries;
inline constexpr int kSellPrice = kBuyPrice + 1;
inline constexpr int kGivenNumbers = kSellPrice + 1;

struct Batch {
  Site site;  ///< a plain one
  ChainProcess process;
  Rule rule;
  double initial = 0;   ///< stored energy
  double discount = 1;  ///< of the bill, a step
  int first_phase = 0;
  int steps = 0;
  std::int64_t first = 0;  ///< a drawn path depends on its number alone
  std::int64_t count = 0;
  std::uint64_t seed = 0;
  double sell_price = 0;  ///< of drawn paths
  /// Whole tiles, placed by `given_at`; or null to draw the paths.
  const double* given = nullptr;
};

WINDKEEL_STEP std::int64_t tiles_of(const Batch& batch) { return (batch.count + kTile - 1) / kTile; }

/// Where a step's first number is. The others follow, kTile apart.
WINDKEEL_STEP std::ptrdiff_t given_at(const Batch& batch, std::int64_t path, int step) {
  return (path / kTile * batch.steps + step) * kGivenNumbers * kTile + path % kTile;
}

WINDKEEL_STEP std::ptrdiff_t given_size(const Batch& batch) {
  return given_at(batch, tiles_of(batch) * kTile, 0);
}

WINDKEEL_STEP std::ptrdiff_t total_at(std::int64_t path, int total) {
  return (path / kTile * kTotals + total) * kTile + path % kTile;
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

/// `words_at(step)` gives the paths' random words, and `read(offset)` their numbers in `batch.given`, counted
/// from the first step's first.
template <class R, class Words, class Read>
WINDKEEL_STEP Totals<R> simulate_path(const Batch& batch, Words words_at, Read read) {
  const Battery& battery = batch.site.battery;
  Totals<R> totals;
  totals.stored = R(batch.initial);
  const R before(batch.process.states);
  ConsumerStep<R> seen{{R(0), R(0), R(0)}, {before, before, before}};
  double weight = 1;
  for (int t = 0, phase = batch.first_phase; t < batch.steps; ++t, phase = batch.process.after(phase)) {
    const std::ptrdiff_t place = given_at(batch, 0, t);
    const bool drawn = batch.given == nullptr;
    if (drawn) {
      draw_step(batch.process, phase, words_at(t), seen);
    } else {
      WINDKEEL_UNROLL
      for (std::ptrdiff_t s = 0; s < kSeries; ++s) {
        seen.value[s] = read(place + s * kTile);
        seen.state[s] = read(place + (kSeries + s) * kTile);
      }
    }
    const R buy = drawn ? seen.value[kPrice] : read(place + std::ptrdiff_t{kBuyPrice} * kTile);
    const R surplus = -(drawn ? R(batch.sell_price) : read(place + std::ptrdiff_t{kSellPrice} * kTile));
    const PathStep<R> step{{seen.value[kSolar] - seen.value[kDemand], R(0), buy, surplus}, buy, surplus};
    const auto decide = [&](const Step<R>& /*step*/, const Limits<R>& /*limits*/, R stored)
                            __attribute__((always_inline)) {
                              return wanted_move(batch.rule, battery, batch.process, phase, seen, stored);
                            };
    StepResult<R> result = simulate_step<kPlainPieces>(batch.site, step, totals.stored, decide);
    result.cost = result.cost * R(weight);
    result.wear = result.wear * R(weight);
    add_step(totals, result);
    weight = next_weight(weight, batch.discount);
  }
  return totals;
}

/// Calls `write(total, number)` for each Total.
template <class R, class Write>
WINDKEEL_STEP void write_totals(const Totals<R>& totals, Write write) {
  write(kCost, totals.cost);
  write(kDischarged, totals.discharged);
  write(kDiscarded, totals.curtailed);
  write(kStored, totals.stored);
  write(kWear, totals.wear);
}

}  // namespace windkeel::consumer
