#include "cpu/sweep.hpp"

#include "cpu/lane_bits.hpp"

namespace windkeel {
namespace {

using R = Vector<double>;

/// With more local minima than this on a piece, a sliding minimum is cheaper than a pass for each.
constexpr int kMaxPasses = 6;

struct Sweep {
  Grid grid;
  ValueTable<double> table;
  int padded;
  double* value;   ///< the sample's best so far, for each level
  double* target;  ///< and where it leads
  double* lows;    ///< local minima of a piece
  double* inner;   ///< for each level, the best of those in its window
  double* future;  ///< f, with infinity for `padded` levels below and at least as many above
};

WINDKEEL_STEP void improve_levels(const Sweep& sweep, int k, R target, R value) {
  Backup<R> best{load(sweep.value + k), load(sweep.target + k)};
  improve(best, target, value);
  store(sweep.value + k, best.value);
  store(sweep.target + k, best.target);
}

/// From every level k, tries the point of the piece's window that is nearest to `aim(k)`.
template <class Aim>
WINDKEEL_STEP void try_nearest(const Sweep sweep, const GridPiece piece, Aim aim) {
  R level = lane_numbers();
  for (int k = 0; k < sweep.padded; k += kLanes, level = level + R(kLanes)) {
    const R from = rested_level(sweep.grid, level);
    const Window<R> window = window_of(piece, sweep.grid.levels, from);
    const R x = clamp(aim(k), window.first, window.last);
    improve_levels(sweep, k, x, window.base - R(piece.gain) * (x - from) + sweep.table.at(x));
  }
}

/// The same for one aim and level-to-level moves, where f at a window's ends is a shifted copy of f, and
/// the infinities around it rule out a window that is off the grid.
WINDKEEL_STEP void try_nearest_level(const Sweep sweep, const GridPiece piece, double aim) {
  const double* at_first = sweep.future + static_cast<int>(piece.first);
  const double* at_last = sweep.future + static_cast<int>(piece.last);
  const R at_aim(sweep.future[to_index(aim)]);
  R level = lane_numbers();
  for (int k = 0; k < sweep.padded; k += kLanes, level = level + R(kLanes)) {
    const R wanted = R(aim) - level;
    const R move = clamp(wanted, R(piece.first), R(piece.last));
    const R future =
        select(wanted < move, load(at_first + k), select(wanted > move, load(at_last + k), at_aim));
    improve_levels(sweep, k, level + move, R(piece.base) - R(piece.gain) * move + future);
  }
}

/// Fills `inner` with a monotone queue, kept in the part of `lows` that has been passed.
WINDKEEL_STEP void slide_minimum(const Sweep& sweep, const GridPiece& piece, int count) {
  const auto height = [&](double x) { return sweep.table.value[to_index(x)] - piece.gain * x; };
  double* const lows = sweep.lows;
  int front = 0;
  int back = 0;
  for (int k = 0, next = 0; k < sweep.padded; ++k) {
    const double from = rested_level<double>(sweep.grid, k);
    for (; next < count && lows[next] <= from + piece.last; ++next) {
      while (back > front && height(lows[back - 1]) > height(lows[next])) --back;
      lows[back++] = lows[next];
    }
    while (front < back && lows[front] < from + piece.first) ++front;
    sweep.inner[k] = front < back ? lows[front] : 0;
  }
}

/// On a window, f(x) - gain x is least at the point nearest to one of its local minima.
WINDKEEL_STEP void back_up_linear(const Sweep& sweep, const GridPiece& piece) {
  const ValueTable<double>& table = sweep.table;
  int count = 0;
  bool falling = true;
  for (int j = to_index(table.first_low(piece.gain));; ++j) {
    const bool rises = j == table.levels || table.rise[j] >= piece.gain;
    if (falling && rises) sweep.lows[count++] = j;
    falling = !rises;
    if (table.flattest[j] >= piece.gain) break;
  }
  if (count > kMaxPasses) {
    slide_minimum(sweep, piece, count);
    try_nearest(sweep, piece, [](int) { return R(0); });
    try_nearest(sweep, piece, [&](int k) { return load(sweep.inner + k); });
    try_nearest(sweep, piece, [&](int) { return R(table.levels); });
    return;
  }
  for (int i = 0; i < count; ++i) {
    if (sweep.grid.interpolated) {
      try_nearest(sweep, piece, [aim = R(sweep.lows[i])](int) { return aim; });
    } else {
      try_nearest_level(sweep, piece, sweep.lows[i]);
    }
  }
}

WINDKEEL_STEP void back_up_banded(const Sweep sweep, const GridPiece piece) {
  for (int move = static_cast<int>(piece.first); move <= piece.last; ++move) {
    const R cost(piece.base - piece.gain * move);
    R target = lane_numbers() + R(move);
    for (int k = 0; k < sweep.padded; k += kLanes, target = target + R(kLanes)) {
      improve_levels(sweep, k, target, cost + load(sweep.future + k + move));
    }
  }
}

WINDKEEL_STEP void count_visits(const Sweep sweep, std::int64_t* row) {
  const int size = sweep.grid.levels + 1;
  for (int k = 0; k < size; ++k, row += size + 1) {
    const Visit visit = visit_of(sweep.target[k]);
    row[visit.cell] += kWholeVisit - visit.upper;
    row[visit.cell + 1] += visit.upper;
  }
}

/// Level-to-level choices come in a few runs with one target or one move, so only their ends are marked.
WINDKEEL_STEP void mark_runs(const Sweep sweep, std::int64_t* visits) {
  const int size = sweep.grid.levels + 1;
  const std::ptrdiff_t width = size + 1;
  const double* const target = sweep.target;  // the two numbers before it are infinite
  const auto mark = [&](int first, int end) __attribute__((always_inline)) {
    const std::ptrdiff_t diagonal = target[first] - target[first - 1] == 1 ? 1 : 0;
    std::int64_t* const start = visits + (diagonal * width + first) * width + to_index(target[first]);
    start[0] += kWholeVisit;
    start[(end - first) * (width + diagonal)] -= kWholeVisit;
  };
  int first = 0;
  for (int from = 0; from < size; from += 64) {
    std::uint64_t carried_on = 0;
    for (int k = min(sweep.padded, from + 64) - kLanes; k >= from; k -= kLanes) {
      const R before = load(target + k - 1);
      const R step = load(target + k) - before;
      carried_on =
          carried_on << kLanes | bits_of((step == before - load(target + k - 2)) & (step * step == step));
    }
    std::uint64_t starts = ~carried_on & ~std::uint64_t{0} >> max(0, from + 64 - size);
    for (starts &= ~std::uint64_t{from == 0}; starts != 0; starts &= starts - 1) {
      const int end = from + __builtin_ctzll(starts);
      mark(first, end);
      first = end;
    }
  }
  mark(first, size);
}

}  // namespace

template <>
void sweep_chunk<kIsa>(const SweepChunk& chunk) {
  const int levels = chunk.grid.levels;
  const int padded = padded_levels(levels);
  const auto part = [&](std::ptrdiff_t i) { return chunk.scratch + i * padded; };
  const Sweep sweep{chunk.grid, {chunk.table, levels}, padded, part(0), part(1), part(2), part(3), part(5)};
  for (int j = -padded; j < 2 * padded; ++j) {
    sweep.future[j] = j >= 0 && j <= levels ? sweep.table.value[j] : kInfinity;
  }
  double* const image = chunk.image;
  for (int k = 0; k < padded; k += kLanes) {
    store(image + k, R(0));
    store(sweep.value + k, R(kInfinity));
    store(sweep.target + k, R(0));
  }
  for (const Stage* stage = chunk.samples; stage < chunk.samples + chunk.count; ++stage) {
    for (int p = 0; p < stage->pieces; ++p) {
      GridPiece piece = grid_piece(*stage, p, sweep.grid);
      piece.first = max<double>(piece.first, -levels);
      piece.last = min<double>(piece.last, levels);
      if (piece.first > piece.last) continue;
      if (chunk.banded) {
        back_up_banded(sweep, piece);
      } else {
        back_up_linear(sweep, piece);
      }
    }
    for (int k = 0; k < padded; k += kLanes) {
      store(image + k, load(image + k) + load(sweep.value + k));
      store(sweep.value + k, R(kInfinity));
    }
    if (chunk.visits == nullptr) continue;
    if (sweep.grid.interpolated) {
      count_visits(sweep, chunk.visits);
    } else {
      mark_runs(sweep, chunk.visits);
    }
  }
}

}  // namespace windkeel
