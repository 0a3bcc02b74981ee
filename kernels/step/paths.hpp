// Monte Carlo paths, drawn a step at a time inside a rollout and never stored.
#pragma once

#include "step/path_model.hpp"

namespace windkeel {

enum class PathKind {
  given,        ///< path i is rows (i - first_path) x steps onwards
  bootstrap,    ///< blocks of whole days, drawn from the rows
  independent,  ///< any complete row at each step
  autoregressive,
  markov,
};

/// Makes a bootstrap follow the calendar. A path starts on a day of the year, and takes each block from near
/// the day that it has reached, in any year. Rows that span less than a year stand for a whole one.
struct Seasons {
  int reach = 0;       ///< days either way, and fewer than the rows have; with 0, blocks come from any day
  int first_days = 1;  ///< a path starts on any of this many, from the day of the first row
};

/// A view; the pointers are host memory in a call to a back end, and its own copies inside a kernel.
struct Paths {
  PathKind kind = PathKind::given;
  int steps = 0;
  std::uint64_t seed = 0;

  std::int64_t rows = 0;
  const double* net = nullptr;
  const double* committed = nullptr;
  const double* shortage = nullptr;
  const double* surplus = nullptr;
  /// The latest prices known at each row, where that was worked out beforehand. Otherwise these are the two
  /// pointers above.
  const double* seen_shortage = nullptr;
  const double* seen_surplus = nullptr;
  const double* limits[kStepLimits] = {};  ///< in the order of `set_limits`: all of them, or none
  std::int64_t first_path = 0;             ///< of given paths

  // The bootstrap. Row r is slot r % day of its day, and the last day is followed by the first. Where a
  // block meets a gap it borrows that slot from another day, so each complete row of a slot is as likely.
  int day = 1;                                ///< steps
  int block = 1;                              ///< steps, in whole days
  const std::uint8_t* complete = nullptr;     ///< for each row; `rows` is a whole number of days
  const std::int32_t* donors = nullptr;       ///< the complete rows, by slot
  const std::int32_t* donor_start = nullptr;  ///< day + 1 offsets into `donors`

  const PathModel* model = nullptr;  ///< of the kinds that have no rows
  /// If above 0, a policy sees the latest prices of its own path that are this many steps old, and 0 until
  /// the first come. They are drawn a second time, so no step needs to be kept.
  int price_delay = 0;
  Seasons seasons = {};
};

WINDKEEL_STEP bool has_rows(const Paths& paths) {
  return paths.kind != PathKind::autoregressive && paths.kind != PathKind::markov;
}

WINDKEEL_STEP bool has_limits(const Paths& paths) { return paths.limits[0] != nullptr; }

/// Where one path has got to among the rows.
struct RowCursor {
  std::uint32_t path = 0;
  std::uint32_t draws = 0;  ///< blocks or steps so far
  std::uint32_t donor = 0;  ///< this block's random word for gaps
  int left = 0;             ///< steps in this block
  std::int64_t row = 0;
};

WINDKEEL_STEP RowCursor start_rows(const Paths& paths, std::int64_t path) {
  return {static_cast<std::uint32_t>(path), 0, 0, 0, (path - paths.first_path) * paths.steps};
}

/// The first day of the cursor's next block. The reach is reflected at the ends of the year, so that every
/// day of the year stays as likely.
WINDKEEL_STEP int day_in_season(const Paths& paths, const RowCursor& cursor, int days, RandomWords words) {
  const int year = days < 365 ? days : 365;
  const std::uint32_t start = random_words(paths.seed, Purpose::bootstrap, cursor.path, ~0U).word[0];
  const std::uint32_t reached =
      pick(start, paths.seasons.first_days) + cursor.draws * (paths.block / paths.day);
  const int near = static_cast<int>(reached % year) + pick(words.word[0], 2 * paths.seasons.reach + 1) -
                   paths.seasons.reach;
  const int day = near < 0 ? -1 - near : near < year ? near : 2 * year - 1 - near;
  return day + year * pick(words.word[2], (days - 1 - day) / year + 1);
}

WINDKEEL_STEP void start_block(const Paths& paths, RowCursor& cursor) {
  const RandomWords words = random_words(paths.seed, Purpose::bootstrap, cursor.path, cursor.draws);
  const int days = static_cast<int>(paths.rows) / paths.day;
  const int day =
      paths.seasons.reach > 0 ? day_in_season(paths, cursor, days, words) : pick(words.word[0], days);
  ++cursor.draws;
  cursor.row = std::int64_t{day} * paths.day;
  cursor.donor = words.word[1];
  cursor.left = paths.block;
}

/// Step t of an independent path takes word t % 4 of draw t / 4.
WINDKEEL_STEP std::int64_t independent_row(const Paths& paths, std::uint32_t word) {
  return paths.donors[pick(word, paths.donor_start[paths.day])];
}

/// The row of a path's next step, if it `has_rows`.
WINDKEEL_STEP std::int64_t next_row(const Paths& paths, RowCursor& cursor) {
  if (paths.kind == PathKind::given) return cursor.row++;
  if (paths.kind == PathKind::independent) {
    const std::uint32_t t = cursor.draws++;
    const RandomWords words = random_words(paths.seed, Purpose::bootstrap, cursor.path, t / 4);
    const bool even = t % 2 == 0;  // an index would move the words out of a GPU's registers
    return independent_row(paths, t % 4 < 2 ? select(even, words.word[0], words.word[1])
                                            : select(even, words.word[2], words.word[3]));
  }
  if (cursor.left == 0) start_block(paths, cursor);
  const std::int64_t row = cursor.row;
  cursor.row = row + 1 == paths.rows ? 0 : row + 1;
  --cursor.left;
  if (paths.complete[row] != 0) return row;
  const int slot = static_cast<int>(row) % paths.day;
  const int choices = paths.donor_start[slot + 1] - paths.donor_start[slot];
  return choices == 0 ? row : paths.donors[paths.donor_start[slot] + pick(cursor.donor, choices)];
}

/// A step of a path: what is billed, and the prices that a policy sees.
template <class R>
struct PathStep {
  Step<R> billed;
  R seen_shortage;
  R seen_surplus;
};

template <class R>
WINDKEEL_STEP Step<R> seen_of(const PathStep<R>& step) {
  Step<R> seen = step.billed;
  seen.shortage = step.seen_shortage;
  seen.surplus = step.seen_surplus;
  return seen;
}

template <class T>
WINDKEEL_STEP PathStep<T> step_at(const Paths& paths, std::int64_t row) {
  PathStep<T> step{
      {T(paths.net[row]), T(paths.committed[row]), T(paths.shortage[row]), T(paths.surplus[row])},
      T(paths.seen_shortage[row]),
      T(paths.seen_surplus[row])};
  if (has_limits(paths))
    set_limits(step.billed,
               [&](int which) __attribute__((always_inline)) { return T(paths.limits[which][row]); });
  return step;
}

/// One reading of a path of any kind, without regard to `price_delay`.
struct PathReader {
  RowCursor rows;
  ModelState<double> state;
};

/// A real call: inlined wherever a path is read, it would use up a GPU thread's registers. It is static so
/// that each instruction set keeps its own copy.
#ifdef __CUDACC__
__host__ __device__ __noinline__
#else
[[gnu::noinline, maybe_unused]]
#endif
    static Step<double>
    modelled_step(const PathModel& model, PathKind kind, std::uint64_t seed, PathReader& reader) {
  const LaneWords<double> words =
      lane_words(seed, Purpose::scenario_model, reader.rows.path, reader.rows.draws++);
  return kind == PathKind::markov ? markov_step(model, reader.state, words)
                                  : autoregressive_step(model, reader.state, shocks_of(words));
}

WINDKEEL_STEP PathStep<double> read_step(const Paths& paths, PathReader& reader) {
  if (has_rows(paths)) return step_at<double>(paths, next_row(paths, reader.rows));
  const Step<double> step = modelled_step(*paths.model, paths.kind, paths.seed, reader);
  return {step, step.shortage, step.surplus};
}

/// Where one path has got to. Given paths may not be read past `steps`; the others may, to look ahead.
struct Cursor {
  PathReader now;
  PathReader late;
  int wait = 0;  ///< steps until the first prices come
  double seen_shortage = 0;
  double seen_surplus = 0;
};

WINDKEEL_STEP Cursor start_path(const Paths& paths, std::int64_t path) {
  const PathReader reader{start_rows(paths, path), {}};
  return {reader, reader, paths.price_delay};
}

/// For paths that have rows and no `price_delay`; `next_step` serves all.
WINDKEEL_STEP std::int64_t next_row(const Paths& paths, Cursor& cursor) {
  return next_row(paths, cursor.now.rows);
}

/// Models work in double precision whatever T is, so that both precisions meet the same paths.
template <class T>
WINDKEEL_STEP PathStep<T> next_step(const Paths& paths, Cursor& cursor) {
  PathStep<double> step = read_step(paths, cursor.now);
  if (paths.price_delay > 0) {
    if (cursor.wait > 0) {
      --cursor.wait;
    } else {
      const Step<double> late = read_step(paths, cursor.late).billed;
      if (is_number(late.shortage)) cursor.seen_shortage = late.shortage;
      if (is_number(late.surplus)) cursor.seen_surplus = late.surplus;
    }
    step.seen_shortage = cursor.seen_shortage;
    step.seen_surplus = cursor.seen_surplus;
  }
  const Step<double>& billed = step.billed;
  PathStep<T> rounded{{T(billed.net), T(billed.committed), T(billed.shortage), T(billed.surplus)},
                      T(step.seen_shortage),
                      T(step.seen_surplus)};
  set_limits(rounded.billed,
             [&](int which) __attribute__((always_inline)) { return T(limit_of(billed, which)); });
  return rounded;
}

}  // namespace windkeel
