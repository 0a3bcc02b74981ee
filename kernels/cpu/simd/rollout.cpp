#include "cpu/rollout.hpp"

#include "cpu/path_tile.hpp"

namespace windkeel {
namespace {

using Sums = Totals<Vector<double>>;

/// Rounds each lane, which is not negative, down.
template <class R>
WINDKEEL_STEP void store_whole(std::uint32_t* to, R x) {
#if WINDKEEL_LANES == 1
  *to = to_index(x);
#else
  const Vector<std::int32_t> whole(x);
  std::memcpy(to, &whole, sizeof(whole));
#endif
}

template <class T>
WINDKEEL_STEP Aim<Vector<T>> aims_of(const Guide<T>& guide, const std::uint32_t (&buckets)[kLanes]) {
  const auto at = [&](int lane) __attribute__((always_inline)) { return &guide.aim(buckets[lane]); };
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

/// Replaces each move that is in doubt by the answer of the full search.
template <int Pieces, class T>
[[gnu::noinline]] Vector<T> search_lanes(const Site& site, const ValueTable<T>& table,
                                         const PathTile<T>& tile, int t, Vector<T> stored, Vector<T> in_doubt,
                                         Vector<T> move) {
  T lanes[3][kLanes];
  store(lanes[0], stored);
  store(lanes[1], in_doubt);
  store(lanes[2], move);
  for (int lane = 0; lane < kLanes; ++lane) {
    if (lanes[1][lane] == 0) continue;
    const Step<T> seen = tile.seen_in(t, lane);
    const auto stage = stage_cost<Pieces>(site, seen, limits_of<Pieces>(site, seen));
    lanes[2][lane] = best_move(stage, table, site.battery.store.capacity, lanes[0][lane]).move;
  }
  return load(lanes[2]);
}

/// A value rule, in three loops. Only the second carries the stored energy from step to step, so the
/// processor can overlap the steps of the others, and each has few enough numbers to keep in registers.
template <int Pieces, class T>
[[gnu::noinline]] void simulate_value_rule(const Rollout& rollout, const GuidedTable<T>* phases,
                                           const PathTile<T>& tile, int first_step, int steps, Sums& sums) {
  using R = Vector<T>;
  const Site site = rollout.site;
  const int levels = rollout.rule.value.levels;
  const int phase_count = rollout.rule.value.phases;
  const GuidedTable<T>* const first = phases + first_step % phase_count;
  const auto after = [&](const GuidedTable<T>* phase) __attribute__((always_inline)) {
    return phase + 1 == phases + phase_count ? phases : phase + 1;
  };

  R ends[kTileSteps][Pieces + 1];
  alignas(64) std::uint32_t buckets[kTileSteps][Pieces][kLanes];
  Ties<R> ties[kTileSteps];
  const GuidedTable<T>* phase = first;
  for (int t = 0; t < steps; ++t, phase = after(phase)) {
    const Guide<T> guide = phase->guide;
    R slopes[Pieces];
    const CostBound<R> costs = write_pieces(site, seen_of(tile[t]), ends[t], slopes);
    ties[t].reach = R(guide.reach) * (R(1 + phase->table.scale()) + costs.base);
    ties[t].spread = R(guide.reach) * costs.steepest;
    WINDKEEL_UNROLL
    for (int p = 0; p < Pieces; ++p) {
      R bucket = bucket_of(guide, slopes[p]);
      if constexpr (Pieces != kPlainPieces)
        bucket = select(ends[t][p] < ends[t][p + 1], bucket, R(guide.last + 1));
      store_whole(buckets[t][p], bucket);
    }
  }

  R moves[kTileSteps];
  R stored = R(sums.stored);
  phase = first;
  for (int t = 0; t < steps; ++t, phase = after(phase)) {
    tile.prefetch(t);
    stored = after_self_discharge(site.battery.store, stored);
    Aim<R> aims[Pieces];
    WINDKEEL_UNROLL
    for (int p = 0; p < Pieces; ++p) aims[p] = aims_of(phase->guide, buckets[t][p]);
    auto [move, doubt] = sure_move(ends[t], aims, ties[t], site.battery.store.capacity, levels, stored);
    if (__builtin_expect(any(doubt), 0))
      move =
          search_lanes<Pieces>(rollout.site, phase->table, tile, t, stored, select(doubt, R(1), R(0)), move);
    moves[t] = allowed_move<Pieces>(site, tile[t], {ends[t][0], ends[t][Pieces]}, stored, move);
    stored = stored_after(site.battery.store, stored, moves[t]);
  }

  Sums totals = sums;
  for (int t = 0; t < steps; ++t) {
    const PathStep<R> step = tile[t];
    const R ceiling = limits_of<Pieces>(site, seen_of(step)).ceiling;
    add_step(totals, bill_move<Pieces>(site, step, ceiling, moves[t], stored));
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
