// The cost-to-go V is carried backward as a piecewise-linear function of the stored energy:
//
//   W(s) = min over moves of cost(move) + V(s + move)
//
// That is an infimal convolution. For a convex V and a convex cost it merges their pieces in order of slope.
// Neither is convex here, so each convex run of V is merged with each convex part of the cost, and W is the
// lower envelope of the results. No optimum rests on a concave kink, so the stretches that do are left out;
// what remains hardly overlaps, and a step takes time linear in the size of V. Most steps can merge V as a
// whole, which slope_merge.hpp does several times faster.
#include "solvers/foresight.hpp"

#include <cmath>
#include <utility>

#include "solvers/envelope.hpp"
#include "solvers/slope_merge.hpp"

namespace windkeel {
namespace {

constexpr double kSliver = SlopeMerge::kSliver;

struct Pass {
  Segments value;                 ///< V
  std::vector<std::size_t> runs;  ///< where its convex runs start, and its end
  Segments next;                  ///< W; a segment's tag indexes `choices`
  Segments scratch;
  std::vector<Action> choices;
  std::vector<Action> actions;  ///< of all steps so far, the last step first
  double offset = 0;            ///< kept out of V, so that its numbers stay small
  SlopeMerge knots;
  bool in_knots = false;   ///< whether V is there, and not in `value`
  bool continuous = true;  ///< V is, unless a step has had a charge band
};

/// One convolution: a stage cost, and the stored energies for which W is wanted.
struct Convolution {
  const Stage& stage;
  double preferred_move;
  double from;
  double to;
  int first_tag;  ///< that of the stage's lowest move
};

/// Appends the merge of V's segments [first, last) with the stage's pieces [low, high). As s rises, the
/// move falls from the top of piece high - 1 and s + move climbs along V.
void merge(Pass& pass, std::size_t first, std::size_t last, const Convolution& job, int low, int high) {
  const Stage& stage = job.stage;
  const Segment* const begin = pass.value.begin() + first;
  const Segment* const end = pass.value.begin() + last;
  const Segment* v = begin;
  Segment* out = pass.next.reserve(last - first + kMaxPieces);
  const auto emit = [&](double from, double to, double base, double slope, int tag) {
    *out = {std::max(from, job.from), std::min(to, job.to), base, slope, tag};
    out += out->from < out->to ? 1 : 0;
  };
  for (int corner = high;; --corner) {
    // Stay at this breakpoint while V is flatter than the next piece. On a tie, stay nearer to the preferred
    // move.
    const double move = stage.move[corner];
    const Segment* until = end;
    if (corner > low) {
      const double slope = -stage.slope[corner - 1];
      until = std::partition_point(v, end, [&](const Segment& s) {
        return move > job.preferred_move ? s.slope < slope : s.slope <= slope;
      });
    }
    const bool concave = (corner == high && high < stage.pieces) || (corner == low && low > 0);
    if (!concave && v != until) {
      const int piece = std::min(corner, stage.pieces - 1);
      const double cost = stage.base[piece] + stage.slope[piece] * move;
      const int tag = job.first_tag + corner;
      for (; v != until; ++v) emit(v->from - move, v->to - move, v->at(move) + cost, v->slope, tag);
    }
    v = until;
    if (corner == low) break;
    if ((v == begin && first > 0) || (v == end && last < pass.value.count)) continue;
    const double level = v == end ? v[-1].to : v->from;
    const double value = (v == end ? v[-1] : *v).at(level);
    const int piece = corner - 1;
    emit(level - move, level - stage.move[piece], value + stage.base[piece] + stage.slope[piece] * level,
         -stage.slope[piece], static_cast<int>(pass.choices.size()));
    pass.choices.push_back({0, level, -kInfinity, kInfinity});
  }
  pass.next.end_at(out);
}

/// Sets `next` to W on [from, to], and adds the choices that it refers to.
void convolve(Pass& pass, const Stage& stage, double preferred_move, double from, double to) {
  const Convolution job{stage, preferred_move, from, to, static_cast<int>(pass.choices.size())};
  for (int corner = 0; corner <= stage.pieces; ++corner)
    pass.choices.push_back({0, 0, stage.move[corner], stage.move[corner]});
  pass.next.count = 0;
  for (std::size_t run = 0; run + 1 < pass.runs.size(); ++run) {
    for (int high = stage.pieces, low = high - 1; high > 0; high = low--) {
      while (low > 0 && stage.slope[low - 1] <= stage.slope[low]) --low;
      const std::size_t before = pass.next.count;
      merge(pass, pass.runs[run], pass.runs[run + 1], job, low, high);
      lower_envelope(pass.next, before, pass.scratch);
    }
  }
}

/// The pieces of a stage cost between two of its breakpoints.
Stage part_of(const Stage& stage, double lowest, double highest) {
  StageCost<double, kMaxPieces> part = stage;
  for (int p = 0; p <= kMaxPieces; ++p)
    part.move[p] = clamp(stage.move[min(p, stage.pieces)], lowest, highest);
  Stage kept = without_empty_pieces(part);
  if (kept.move[0] == kept.move[1]) kept.base[0] = cost_of(stage, 0);
  return kept;
}

/// Sets V to the part of `whole` on [low, high].
void restrict_value(Pass& pass, const Segments& whole, double low, double high) {
  pass.value.count = 0;
  pass.runs.assign(1, 0);
  for (const Segment& segment : whole) {
    if (segment.to <= low || segment.from >= high) continue;
    if (pass.value.count > 0 && segment.slope < pass.value.end()[-1].slope)
      pass.runs.push_back(pass.value.count);
    *pass.value.reserve(1) = {max(segment.from, low), min(segment.to, high), segment.base, segment.slope, 0};
    ++pass.value.count;
  }
  pass.runs.push_back(pass.value.count);
}

/// Sets `next` to W. A charge band cuts the stored energy into three ranges, each with its own moves: from
/// below the band only up, from inside it only to its ends, and from above it only down.
void step_back(Pass& pass, const ForesightStep& step) {
  const double capacity = step.store.capacity;
  const double low = clamp(step.low, 0.0, capacity);
  const double high = clamp(step.high, low, capacity);
  pass.choices.clear();
  if (low == 0 && high == capacity) return convolve(pass, step.stage, step.preferred_move, 0, capacity);
  pass.continuous = false;
  const Segments value = pass.value;
  const double edges[] = {0, low, high, capacity};
  Segments joined;
  for (int range = 0; range < 3; ++range) {
    if (edges[range] == edges[range + 1]) continue;
    restrict_value(pass, value, range == 0 ? 0 : low, range == 2 ? capacity : high);
    convolve(pass, part_of(step.stage, range == 0 ? 0 : -kInfinity, range == 2 ? 0 : kInfinity),
             step.preferred_move, edges[range], edges[range + 1]);
    joined.end_at(std::ranges::copy(pass.next, joined.reserve(pass.next.count)).out);
  }
  pass.next = std::move(joined);
}

void record_actions(Pass& pass, double capacity) {
  int tag = -1;
  for (const Segment& segment : pass.next) {
    if (segment.tag == tag || (tag >= 0 && segment.to - segment.from <= kSliver * capacity)) continue;
    if (tag >= 0) pass.actions.back().to = segment.from;
    tag = segment.tag;
    // Copied whole and then changed, since reading back a struct that was just written in parts stalls.
    pass.actions.push_back(pass.choices[tag]);
    pass.actions.back().to = kInfinity;
  }
}

/// Turns W, a function of the energy after self-discharge, into one of the energy before it, on [0, top].
void undo_self_discharge(Segments& list, const Store& store, double top) {
  if (store.retention == 1 && store.leak == 0 && top == store.capacity) return;
  const double empty = list.begin()->at(0);
  const double full = list.end()[-1].at(store.capacity);
  list.reserve(2);
  for (Segment* s = list.end(); s-- != list.begin();) {
    s[1] = {(s->from + store.leak) / store.retention, (s->to + store.leak) / store.retention,
            s->at(-store.leak), s->slope * store.retention, 0};
  }
  *list.begin() = {0, list.begin()[1].from, empty, 0, 0};
  list.end()[1] = {list.end()->to, top, full, 0, 0};
  list.count += 2;
  while (list.end()[-1].from >= top) --list.count;
}

/// Sets V to `next` on [0, top], without slivers, gaps or needless breakpoints, and finds its convex runs.
void set_value(Pass& pass, double top) {
  pass.value.count = 0;
  Segment* const start = pass.value.reserve(pass.next.count);
  Segment* out = start;
  pass.runs.assign(1, 0);
  const double sliver = kSliver * top;
  const Segment* s = pass.next.begin();
  while (s + 1 != pass.next.end() && s->to <= sliver) ++s;
  const double height = s->base;
  pass.offset += height;
  *out = {0, top, 0, s->slope, 0};
  double slope = s->slope;
  for (++s; s != pass.next.end() && s->from < top - sliver; ++s) {
    if (s->slope == slope || s->to - s->from <= sliver) continue;
    out->to = s->from;
    if (s->slope < slope) pass.runs.push_back(out + 1 - start);
    slope = s->slope;
    *++out = {s->from, top, s->base - height, slope, 0};
  }
  pass.value.end_at(out + 1);
  pass.runs.push_back(pass.value.count);
}

/// Drops the quarter of V's breakpoints that matter least, and returns the most that this changed V.
double thin(Pass& pass, double top) {
  const Segment* const v = pass.value.begin();
  const std::size_t pairs = pass.value.count / 2;
  std::vector<double> errors(pairs);
  for (std::size_t i = 0; i < pairs; ++i) {
    const Segment& a = v[2 * i];
    const Segment& b = v[2 * i + 1];
    errors[i] = std::abs(b.slope - a.slope) * (a.to - a.from) * (b.to - b.from) / (b.to - a.from);
  }
  std::vector<double> ranked = errors;
  std::ranges::nth_element(ranked, ranked.begin() + std::ssize(ranked) / 2);
  const double allowed = ranked[pairs / 2];
  pass.next.count = 0;
  Segment* out = pass.next.reserve(pass.value.count);
  for (std::size_t i = 0; i < pass.value.count; ++i) {
    Segment segment = v[i];
    if (i % 2 == 0 && i / 2 < pairs && errors[i / 2] <= allowed) {
      const double left = segment.at(segment.from);
      segment.to = v[++i].to;
      segment.slope = (v[i].at(segment.to) - left) / (segment.to - segment.from);
      segment.base = left - segment.slope * segment.from;
    }
    *out++ = segment;
  }
  pass.next.end_at(out);
  set_value(pass, top);
  return allowed;
}

void use_knots(Pass& pass) {
  if (std::exchange(pass.in_knots, true)) return;
  std::ranges::transform(pass.value, pass.knots.reset(pass.value.count), [](const Segment& segment) {
    return Knot{segment.to, segment.at(segment.to), segment.slope};
  });
}

void use_segments(Pass& pass) {
  if (!std::exchange(pass.in_knots, false)) return;
  pass.next.count = 0;
  Segment* out = pass.next.reserve(pass.knots.end() - pass.knots.begin());
  double from = 0;
  for (const Knot& knot : pass.knots)
    *out++ = {std::exchange(from, knot.to), knot.to, knot.value - knot.slope * knot.to, knot.slope, 0};
  pass.next.end_at(out);
  set_value(pass, from);
}

/// Takes the step by SlopeMerge, if that can. `top` is the capacity before the step.
bool merge_whole(Pass& pass, const ForesightStep& step, double top, std::size_t max_pieces) {
  const Store& store = step.store;
  if (!pass.continuous || store.retention != 1 || store.leak != 0 || top != store.capacity || step.low > 0 ||
      step.high < top)
    return false;
  use_knots(pass);
  return std::cmp_less(pass.knots.end() - pass.knots.begin(), max_pieces / 4) &&
         pass.knots.step_back(step.stage, step.preferred_move, pass.actions, pass.offset);
}

void start_from(Pass& pass, std::span<const double> terminal, double capacity) {
  static constexpr double kFlat[] = {0, 0};
  if (terminal.empty()) terminal = kFlat;
  const std::size_t cells = terminal.size() - 1;
  const double width = capacity / static_cast<double>(cells);
  Segment* out = pass.next.reserve(cells);
  for (std::size_t j = 0; j < cells; ++j) {
    const double slope = (terminal[j + 1] - terminal[j]) / width;
    const double from = static_cast<double>(j) * width;
    *out++ = {from, static_cast<double>(j + 1) * width, terminal[j] - slope * from, slope, 0};
  }
  pass.next.end_at(out);
  set_value(pass, capacity);
}

}  // namespace

Schedule solve_foresight(std::size_t steps, const std::function<ForesightStep(std::size_t)>& step_at,
                         double initial, std::span<const double> terminal, std::size_t max_pieces) {
  WINDKEEL_EXPECT(initial >= 0 && terminal.size() != 1);
  Schedule schedule{.moves = std::vector<double>(steps)};
  if (steps == 0) return schedule;
  ForesightStep before = step_at(steps - 1);
  if (before.store.capacity <= 0) {
    schedule.cost = terminal.empty() ? 0 : terminal[0];
    for (std::size_t t = 0; t < steps; ++t) schedule.cost += cost_of(step_at(t).stage, 0);
    return schedule;
  }
  Pass pass;
  pass.actions.reserve(6 * steps);
  start_from(pass, terminal, before.store.capacity);
  std::vector<std::size_t> first_action(steps);
  std::vector<Store> stores(steps);
  for (std::size_t t = steps; t-- > 0;) {
    const ForesightStep step = before;
    stores[t] = step.store;
    first_action[t] = pass.actions.size();
    if (t > 0) before = step_at(t - 1);
    const double top = t > 0 ? before.store.capacity : std::max(step.store.capacity, initial);
    if (merge_whole(pass, step, top, max_pieces)) continue;
    use_segments(pass);
    step_back(pass, step);
    record_actions(pass, step.store.capacity);
    undo_self_discharge(pass.next, step.store, top);
    set_value(pass, top);
    if (pass.value.count > max_pieces) schedule.error_bound += 2 * thin(pass, top);
  }
  use_segments(pass);
  const Segment* holder = pass.value.begin();
  while (holder->to < initial) ++holder;
  schedule.cost = pass.offset + holder->at(initial);

  double stored = initial;
  for (std::size_t t = 0; t < steps; ++t) {
    stored = after_self_discharge(stores[t], stored);
    const Action* action = &pass.actions[first_action[t]];
    while (action->to < stored) ++action;
    const double move = clamp(action->level - stored, action->lowest, action->highest);
    schedule.moves[t] = clamp(move, -stored, stores[t].capacity - stored);
    stored += schedule.moves[t];
  }
  return schedule;
}

}  // namespace windkeel
