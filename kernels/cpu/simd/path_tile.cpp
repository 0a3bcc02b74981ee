#include "cpu/path_tile.hpp"

#include "cpu/lane_draws.hpp"

namespace windkeel {
namespace {

using R = Vector<double>;

/// One step of a tile: four billed numbers and two seen prices, for each lane.
template <class T>
using Slot = T[6][kLanes];

template <class T>
WINDKEEL_STEP void put(Slot<T>& slot, const Step<R>& step) {
  const R numbers[] = {step.net, step.committed, step.shortage, step.surplus, step.shortage, step.surplus};
  WINDKEEL_UNROLL
  for (int c = 0; c < 6; ++c) store(slot[c], Vector<T>(numbers[c]));
}

WINDKEEL_STEP BitsOf<R> paths_in(const LaneReader<>& reader) {
  return lane_paths(reader.rows[0].path,
                    static_cast<int>(reader.rows[kLanes - 1].path - reader.rows[0].path) + 1);
}

/// Each stage has its own loop. In one loop, a step's long chain of dependent operations would fill the
/// processor's window, and the next step could not start beside it.
template <class T>
void draw_modelled(Slot<T>* tile, const Paths& paths, LaneReader<>& reader, int steps) {
  const BitsOf<R> path = paths_in(reader);
  const std::uint64_t seed = paths.seed;
  const std::uint32_t first = reader.rows[0].draws;
  reader.rows[0].draws += steps;
  LaneWords<R> words[kTileSteps];
  for (int t = 0; t < steps; ++t) words[t] = lane_words(seed, Purpose::scenario_model, path, first + t);

  const PathModel model = *paths.model;
  ModelState<R> state = reader.state;
  if (paths.kind == PathKind::markov) {
    for (int t = 0; t < steps; ++t) put<T>(tile[t], markov_step(model, state, words[t]));
  } else {
    Shocks<R> shocks[kTileSteps];
    for (int t = 0; t < steps; ++t) shocks[t] = shocks_of(words[t]);
    for (int t = 0; t < steps; ++t) put<T>(tile[t], autoregressive_step(model, state, shocks[t]));
  }
  reader.state = state;
}

struct Columns {
  const double* column[6];
  bool same_prices;  ///< the seen ones are the billed ones
};

template <class T>
WINDKEEL_STEP void copy_row(Slot<T>& slot, int lane, const Columns& from, std::int64_t row) {
  WINDKEEL_UNROLL
  for (int c = 0; c < 6; ++c) slot[c][lane] = static_cast<T>(from.column[c][row]);
}

template <class T>
void draw_independent(Slot<T>* tile, const Paths paths, const Columns from, LaneReader<>& reader, int steps) {
  const BitsOf<R> path = paths_in(reader);
  std::uint64_t words[4][kLanes] = {};
  for (int t = 0; t < steps; ++t) {
    const std::uint32_t step = reader.rows[0].draws++;
    if (t == 0 || step % 4 == 0) {
      const LaneWords<R> drawn = lane_words(paths.seed, Purpose::bootstrap, path, step / 4);
      std::memcpy(words, &drawn, sizeof(words));
    }
    for (int lane = 0; lane < kLanes; ++lane)
      copy_row<T>(tile[t], lane, from,
                  independent_row(paths, static_cast<std::uint32_t>(words[step % 4][lane])));
  }
}

/// Turns a square of numbers from a vector for each path to a vector for each step.
WINDKEEL_STEP void transpose([[maybe_unused]] R (&v)[kLanes]) {
#if WINDKEEL_LANES == 4
  using Raw = R::Raw;
  const Raw a = __builtin_shufflevector(v[0].raw, v[1].raw, 0, 4, 2, 6);
  const Raw b = __builtin_shufflevector(v[0].raw, v[1].raw, 1, 5, 3, 7);
  const Raw c = __builtin_shufflevector(v[2].raw, v[3].raw, 0, 4, 2, 6);
  const Raw d = __builtin_shufflevector(v[2].raw, v[3].raw, 1, 5, 3, 7);
  v[0] = __builtin_shufflevector(a, c, 0, 1, 4, 5);
  v[1] = __builtin_shufflevector(b, d, 0, 1, 4, 5);
  v[2] = __builtin_shufflevector(a, c, 2, 3, 6, 7);
  v[3] = __builtin_shufflevector(b, d, 2, 3, 6, 7);
#elif WINDKEEL_LANES == 8
  WINDKEEL_UNROLL
  for (int round = 0; round < 3; ++round) {  // three perfect shuffles
    R mixed[kLanes];
    WINDKEEL_UNROLL
    for (int i = 0; i < kLanes; i += 2) {
      const R::Raw a = v[i / 2].raw;
      const R::Raw b = v[i / 2 + 4].raw;
      mixed[i] = __builtin_shufflevector(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
      mixed[i + 1] = __builtin_shufflevector(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
    }
    WINDKEEL_UNROLL
    for (int i = 0; i < kLanes; ++i) v[i] = mixed[i];
  }
#endif
}

/// `steps` steps of every lane, a multiple of kLanes, from the rows that follow `rows[lane]`.
template <class T>
WINDKEEL_STEP void copy_runs(Slot<T>* tile, const Columns& from, const std::int64_t (&rows)[kLanes],
                             int steps) {
  for (int c = 0; c < (from.same_prices ? 4 : 6); ++c) {
    const bool twice = from.same_prices && c >= 2;
    const double* column = from.column[c];
    for (Slot<T>* slots = tile; slots < tile + steps; slots += kLanes, column += kLanes) {
      R square[kLanes];
      WINDKEEL_UNROLL
      for (int lane = 0; lane < kLanes; ++lane) {
        square[lane] = load(column + rows[lane]);
        __builtin_prefetch(column + rows[lane] + kTileSteps);  // the next tile's, while this one is simulated
      }
      transpose(square);
      WINDKEEL_UNROLL
      for (int t = 0; t < kLanes; ++t) store(slots[t][c], Vector<T>(square[t]));
      if (!twice) continue;
      WINDKEEL_UNROLL
      for (int t = 0; t < kLanes; ++t) store(slots[t][c + 2], Vector<T>(square[t]));
    }
  }
}

/// Whether a path's next `Steps` rows follow one another.
template <int Steps>
WINDKEEL_STEP bool has_run(const Paths& paths, RowCursor& cursor) {
  if (paths.kind != PathKind::bootstrap) return true;
  if (cursor.left == 0) start_block(paths, cursor);
  if (cursor.left < Steps || cursor.row + Steps >= paths.rows) return false;
  std::uint8_t complete = 1;
  for (int t = 0; t < Steps; ++t) complete &= paths.complete[cursor.row + t];
  return complete != 0;
}

/// Takes such a run, and returns its first row.
WINDKEEL_STEP std::int64_t take_run(const Paths& paths, RowCursor& cursor, int steps) {
  if (paths.kind == PathKind::bootstrap) cursor.left -= steps;
  cursor.row += steps;
  return cursor.row - steps;
}

/// A lane whose rows are broken by a gap or a block's end gets any rows with the rest, and then its own.
template <class T>
void draw_runs(Slot<T>* tile, const Paths paths, const Columns from, LaneReader<>& reader, int steps) {
  std::int64_t rows[kLanes];
  bool whole = steps == kTileSteps;
  for (RowCursor& cursor : reader.rows) whole = whole && has_run<kTileSteps>(paths, cursor);
  if (whole) {
    for (int lane = 0; lane < kLanes; ++lane) rows[lane] = take_run(paths, reader.rows[lane], steps);
    return copy_runs<T>(tile, from, rows, steps);
  }
  for (int first = 0; first < steps; first += kLanes) {
    const int count = min(kLanes, steps - first);
    unsigned broken = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool runs = count == kLanes && has_run<kLanes>(paths, reader.rows[lane]);
      if (!runs) broken |= 1U << lane;
      rows[lane] = runs ? take_run(paths, reader.rows[lane], kLanes) : 0;
    }
    if (broken != (1U << kLanes) - 1) copy_runs<T>(tile + first, from, rows, kLanes);
    for (; broken != 0; broken &= broken - 1) {
      const int lane = __builtin_ctz(broken);
      for (int t = first; t < first + count; ++t)
        copy_row<T>(tile[t], lane, from, next_row(paths, reader.rows[lane]));
    }
  }
}

template <class T>
[[gnu::noinline]] void read_steps(Slot<T>* tile, const Paths& paths, LaneReader<>& reader, int steps) {
  const Columns columns{
      {paths.net, paths.committed, paths.shortage, paths.surplus, paths.seen_shortage, paths.seen_surplus},
      paths.seen_shortage == paths.shortage && paths.seen_surplus == paths.surplus};
  if (!has_rows(paths)) {
    draw_modelled<T>(tile, paths, reader, steps);
  } else if (paths.kind == PathKind::independent) {
    draw_independent<T>(tile, paths, columns, reader, steps);
  } else {
    draw_runs<T>(tile, paths, columns, reader, steps);
  }
}

template <class T>
[[gnu::noinline]] void draw_limits(PathTile<T>& tile, const Paths& paths, int steps) {
  for (int lane = 0; lane < kLanes; ++lane) {
    for (int t = 0; t < steps; ++t) {
      const std::int64_t row = next_row(paths, tile.limit_rows[lane]);
      for (int which = 0; which < kStepLimits; ++which)
        tile.limits[t][which][lane] = static_cast<T>(paths.limits[which][row]);
    }
  }
}

template <class T>
void draw_tile(PathTile<T>& tile, const Paths& paths, int steps) {
  read_steps<T>(tile.number, paths, tile.now, steps);
  if (tile.limited) draw_limits(tile, paths, steps);
  if (paths.price_delay == 0) return;
  const int blind = min(tile.wait, steps);
  tile.wait -= blind;
  alignas(64) Slot<T> late[kTileSteps];
  read_steps<T>(late, paths, tile.late, steps - blind);
  for (int side = 0; side < 2; ++side) {
    Vector<T> seen = tile.seen[side];
    for (int t = 0; t < steps; ++t) {
      const Vector<T> come = t < blind ? seen : load(late[t - blind][2 + side]);
      seen = select(is_number(come), come, seen);
      store(tile.number[t][4 + side], seen);
    }
    tile.seen[side] = seen;
  }
}

}  // namespace

template <>
void PathTile<double>::draw(const Paths& paths, int steps) {
  draw_tile(*this, paths, steps);
}

template <>
void PathTile<float>::draw(const Paths& paths, int steps) {
  draw_tile(*this, paths, steps);
}

}  // namespace windkeel
