// `adaptive` on a path: its coefficients are frozen, and its memory follows the path.
#pragma once

#include "step/adaptive_value.hpp"
#include "step/rollout.hpp"

namespace windkeel::adaptive {

struct Frozen {
  using NumbersOnly = void;  ///< it holds no pointer, so a copy on a device is whole
  Site site;
  double initial = 0;     ///< stored energy
  Memory<double> memory;  ///< before each path's first step
  Model model;
};

/// Reads a path's commitments ahead, with a running sum at the edge of each window.
struct LookaheadCursor {
  struct Edge {
    Cursor cursor;
    int taken = 0;
    int known = 0;
    double sum = 0;
  };
  Edge edge[kAheadWindows + 1];
};

WINDKEEL_STEP LookaheadCursor start_lookahead(const Paths& paths, std::int64_t path) {
  LookaheadCursor lookahead;
  for (LookaheadCursor::Edge& edge : lookahead.edge) edge.cursor = start_path(paths, path);
  return lookahead;
}

/// The commitments known at step t, for t = 0, 1, 2, ... in turn.
WINDKEEL_STEP Ahead<double> read_ahead(LookaheadCursor& lookahead, const Paths& paths,
                                       const Forecaster& forecaster, int t) {
  Ahead<double> ahead;
  for (double& mean : ahead.mean) mean = kMissing;
  WINDKEEL_ROLLED
  for (int j = 0; j <= kAheadWindows; ++j) {
    if (j > 0 && forecaster.ahead_edge[j] == forecaster.ahead_edge[j - 1]) break;  // as are all after it
    LookaheadCursor::Edge& edge = lookahead.edge[j];
    const int wanted = t + 1 + forecaster.ahead_edge[j];
    const int end = paths.kind == PathKind::given ? min(wanted, paths.steps) : wanted;
    for (; edge.taken < end; ++edge.taken) {
      const double committed = next_step<double>(paths, edge.cursor).billed.committed;
      if (!is_number(committed)) continue;
      edge.sum += committed;
      ++edge.known;
    }
    if (j == 0) continue;
    const LookaheadCursor::Edge& nearer = lookahead.edge[j - 1];
    if (edge.known > nearer.known) ahead.mean[j - 1] = (edge.sum - nearer.sum) / (edge.known - nearer.known);
  }
  return ahead;
}

/// `inputs` is room to work in, with `future.lane` set.
template <int Pieces, class R>
WINDKEEL_STEP void simulate_adaptive_step(Totals<R>& totals, Memory<R>& memory, DecisionInputs<R>& inputs,
                                          const Frozen& frozen, const PathStep<R>& step,
                                          const Ahead<R>& ahead) {
  const Forecaster& forecaster = frozen.model.forecaster;
  remember(memory, forecaster.rates, forecaster.prices_late ? seen_of(step) : step.billed);
  look_ahead(inputs, frozen.model, frozen.site.battery.store.capacity, memory, ahead, seen_of(step));
  const auto decide = [&](const Step<R>& /*seen*/, const Limits<R>& limits, R stored)
                          __attribute__((always_inline)) {
                            return adaptive_move<Pieces>(frozen.site, inputs, limits, stored);
                          };
  add_step(totals, simulate_step<Pieces>(frozen.site, step, totals.stored, decide));
}

}  // namespace windkeel::adaptive
