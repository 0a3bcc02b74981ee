#include "cpu/rollout.hpp"

#include "cpu/path_tile.hpp"

namespace windkeel {
namespace {

using Sums = Totals<Vector<double>>;

template <class T, class Index>
WINDKEEL_STEP Aim<Vector<T>> aims_of(const Guide<T>& guide, const Index (&buckets)[kLanes]) {
  const auto at = [&](int lane)
                      __attribute__((always_inline)) { return guide.aims + guide.bucket[buckets[lane]]; };
#if WINDKEEL_LANES == 1
  return *at(0);
#else
  // An aim is one load, and two shuffles part the lows from the highs.
  using Raw = typename Vector<T>::Raw;
  using Pair [[gnu::vector_size(2 * sizeof(T)), gnu::aligned(sizeof(T)), gnu::may_alias]] = T;
  const auto two = [&](int lane, int other) __attribute__((always_inline)) {
    return __builtin_shufflevector(*reinterpret_cast<const Pair*>(at(lane)),
                                   *reinterpret_cast<const Pair*>(at(other)), 0, 1, 2, 3);
  };
#if WINDKEEL_LANES == 4
  const Raw even = two(0, 2);
  const Raw odd = two(1, 3);
  return {__builtin_shufflevector(even, odd, 0, 4, 2, 6), __builtin_shufflevector(even, odd, 1, 5, 3, 7)};
#else
  const Raw even = __builtin_shufflevector(two(0, 2), two(4, 6), 0, 1, 2, 3, 4, 5, 6, 7);
  const Raw odd = __builtin_shufflevector(two(1, 3), two(5, 7), 0, 1, 2, 3, 4, 5, 6, 7);
  return {__builtin_shufflevector(even, odd, 0, 8, 2, 10, 4, 12, 6, 14),
          __builtin_shufflevector(even, odd, 1, 9, 3, 11, 5, 13, 7, 15)};
#endif
#endif
}

/// A rule with no table, or no capacity to use one on. The rollout is copied so that the compiler knows its
/// numbers to be constant, and hoists what follows from them.
template <int Pieces, class T>
[[gnu::noinline]] void simulate_rule(const Rollout& source, const PathTile<T>& tile, int steps, Sums& sums) {
  using R = Vector<T>;
  const Rollout rollout = source;
  const auto decide = [&](const Step<R>& seen, const Limits<R>& limits, R stored)
                          __attribute__((always_inline)) {
                            if (rollout.rule.kind == RuleKind::value) return R(0);
                            return rule_move<Pieces>(rollout.rule, {}, rollout.site, seen, limits, stored);
                          };
  Sums totals = sums;
  for (int t = 0; t < steps; ++t)
    add_step(totals, simulate_step<Pieces>(rollout.site, tile[t], R(totals.stored), decide));
  sums = totals;
}

/// Replaces each move that has no leeway by the answer of the full search.
template <int Pieces, class T>
[[gnu::noinline]] void search_lanes(const Site& site, const ValueTable<T>& table, const PathTile<T>& tile,
                                    int t, const T* stored, const T* leeway, T* moves) {
  for (int lane = 0; lane < kLanes; ++lane) {
    if (leeway[lane] > 0) continue;
    const Step<T> seen = tile.seen_in(t, lane);
    const auto stage = stage_cost<Pieces>(site, seen, limits_of<Pieces>(site, seen));
    moves[lane] = best_move(stage, table, site.battery.store.capacity, stored[lane]).move;
  }
}

/// A value rule. What does not depend on the stored energy comes first, in loops of its own, so that the
/// processor can overlap their steps.
template <int Pieces, class T>
[[gnu::noinline]] void simulate_value_rule(const Rollout& rollout, const GuidedTable<T>* phases,
                                           const PathTile<T>& tile, int first_step, int steps, Sums& sums) {
  using R = Vector<T>;
  const Site site = rollout.site;
  const double capacity = site.battery.store.capacity;
  const int levels = rollout.rule.value.levels;
  const int phase_count = rollout.rule.value.phases;
  const GuidedTable<T>* tables[kTileSteps];
  Aims<R, Pieces> aims[kTileSteps];
  alignas(64) ScalarOf<IndexOf<R>> buckets[kTileSteps][Pieces][kLanes];

  for (int t = 0, phase = first_step % phase_count; t < steps; ++t) {
    tables[t] = phases + phase;
    phase = phase + 1 == phase_count ? 0 : phase + 1;
    const Guide<T>& guide = tables[t]->guide;
    const Step<R> seen = seen_of(tile[t]);
    const Slopes<R, Pieces> stage = slopes_of<Pieces>(site, seen);
    aims[t].reach = R(guide.reach) * (R(1 + tables[t]->table.scale()) + stage.base);
    aims[t].spread = R(guide.reach) * stage.steepest;
    aims[t].move[0] = stage.move[0];
    WINDKEEL_UNROLL
    for (int p = 0; p < Pieces; ++p) {
      aims[t].move[p + 1] = stage.move[p + 1];
      store(buckets[t][p], to_index(select(stage.move[p] < stage.move[p + 1],
                                           bucket_of(guide, stage.slope[p]), R(guide.last + 1))));
    }
  }

  for (int t = 0; t < steps; ++t) {
    const Guide<T> guide = tables[t]->guide;
    WINDKEEL_UNROLL
    for (int p = 0; p < Pieces; ++p) aims[t].aim[p] = aims_of(guide, buckets[t][p]);
  }

  Sums totals = sums;
  for (int t = 0; t < steps; ++t) {
    const auto decide = [&](const Step<R>&, const Limits<R>&, R stored) __attribute__((always_inline)) {
      const SureMove<R> sure = sure_move(aims[t], capacity, levels, stored);
      if (__builtin_expect(!any(sure.leeway <= R(0)), 1)) return sure.move;
      T lanes[3][kLanes];
      store(lanes[0], stored);
      store(lanes[1], sure.leeway);
      store(lanes[2], sure.move);
      search_lanes<Pieces>(rollout.site, tables[t]->table, tile, t, lanes[0], lanes[1], lanes[2]);
      return load(lanes[2]);
    };
    add_step(totals, simulate_step<Pieces>(site, tile[t], R(totals.stored), decide));
  }
  sums = totals;
}

template <int Pieces, class T>
WINDKEEL_STEP void simulate_tile(const Rollout& rollout, const GuidedTable<T>* phases,
                                 const PathTile<T>& tile, int first_step, int steps, Sums& sums) {
  if (rollout.rule.kind == RuleKind::value && rollout.site.battery.store.capacity > 0) {
    simulate_value_rule<Pieces>(rollout, phases, tile, first_step, steps, sums);
  } else {
    simulate_rule<Pieces>(rollout, tile, steps, sums);
  }
}

template <class T>
void simulate_group(const RolloutGroup<T>& group) {
  for (int path = 0; path < group.path_count; path += kLanes) {
    const int lanes = min(kLanes, group.path_count - path);
    PathTile<T> tile(group.paths, group.first_path + path, lanes);
    Sums sums[kMaxRollouts];
    for (int r = 0; r < group.rollout_count; ++r) sums[r].stored = Vector<double>(group.rollouts[r].initial);
    for (int first = 0; first < group.paths.steps; first += kTileSteps) {
      const int steps = min(kTileSteps, group.paths.steps - first);
      tile.draw(group.paths, steps);
      for (int r = 0; r < group.rollout_count; ++r) {
        const Rollout& rollout = group.rollouts[r];
        const auto simulate =
            is_plain(rollout.site) ? simulate_tile<kPlainPieces, T> : simulate_tile<kMaxPieces, T>;
        simulate(rollout, group.tables[r], tile, first, steps, sums[r]);
      }
    }
    for (int r = 0; r < group.rollout_count; ++r) {
      store_outcomes(group.outcomes + r * group.outcome_stride + path, sums[r], lanes);
    }
  }
}

}  // namespace

template <>
void roll_out_group<kIsa>(const RolloutGroup<double>& group) {
  simulate_group(group);
}

template <>
void roll_out_group<kIsa>(const RolloutGroup<float>& group) {
  simulate_group(group);
}

}  // namespace windkeel
