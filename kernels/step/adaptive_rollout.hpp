// `adaptive` on Monte Carlo paths, where its weights are frozen and only its memory follows the path.
#pragma once

#include "step/adaptive_step.hpp"
#include "step/rollout.hpp"

namespace windkeel::adaptive {

/// A fitted policy with its battery.
struct Player {
  Model model;
  const float* state = nullptr;   ///< before each path's first step
  double initial = 0;             ///< stored energy
  const float* values = nullptr;  ///< for each row that paths are drawn from, its channels by `value_at`
};

/// Some policies to score on the same paths. The pointers are host memory in a call to a back end, which
/// gives players x count outcomes.
struct Rollouts {
  const Player* players = nullptr;
  int player_count = 0;
  /// Paths are drawn from this many rows. One more follows them, which is all gaps.
  int rows = 0;
  const Step<double>* billed = nullptr;  ///< for each row
  /// Only its row numbers are used. Its `steps` include those that are drawn only to be known ahead.
  Paths paths;
  int steps = 0;  ///< that are scored
  int step_of_week = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;
};

/// A path keeps the numbers of the rows that it can read in a ring, from the latest delay to the furthest
/// lead.
struct Ring {
  int ahead;
  int size;  ///< a power of 2
};

/// One that serves all the players.
inline Ring ring_for(const Rollouts& rollouts) {
  Ring ring{0, 1};
  int delay = 0;
  for (int i = 0; i < rollouts.player_count; ++i) {
    const Forecaster& forecaster = rollouts.players[i].model.forecaster;
    delay = max(delay, forecaster.max_delay);
    for (int c = 0; c < forecaster.channel_count; ++c) {
      const Channel& channel = forecaster.channels[c];
      ring.ahead =
          max(ring.ahead, min(channel.published < 0 ? channel.lead : 2 * forecaster.day, forecaster.horizon));
    }
  }
  while (ring.size <= ring.ahead + delay) ring.size *= 2;
  return ring;
}

/// The present step of a group's paths.
template <class Group>
struct DrawnStep {
  const float* values;
  int channel_count;
  std::int32_t* ring;  ///< interleaved, from the thread's first path
  int mask;
  int step;
  int step_of_week;
  bool revised;

  /// The rows of the thread's paths, some steps from now.
  WINDKEEL_STEP std::int32_t* rows(int ahead) const {
    const int place = ((step + ahead) & mask) * Group::kPaths;
    return ring + place;
  }
  WINDKEEL_STEP typename Group::Floats value(const Channel& /*channel*/, int c, int ahead) const {
    const std::int32_t* const row = rows(ahead);
    return Group::floats([&](int i) __attribute__((always_inline)) {
      return values[std::int64_t{row[i]} * channel_count + c];
    });
  }
};

/// What a thread's paths carry from step to step beside their state.
template <class Group>
struct Progress {
  using NumbersOnly = void;
  using D = typename Group::Doubles;
  Totals<D> totals[Group::kParts];
  D seen_shortage[Group::kParts];
  D seen_surplus[Group::kParts];
  RowCursor cursors[Group::kOwn];
};

/// Room for a group to work in.
template <class Group>
struct GroupRoom {
  PlanningRoom planning;
  double futures[CostToGo<Group>::kSize];
};

/// A group's own memory: `state_size` floats and the ring's size in rows for each path.
struct GroupMemory {
  float* state;
  std::int32_t* rows;
};

template <class Group>
WINDKEEL_STEP void draw_rows(std::int32_t* rows, Progress<Group>& progress, const Rollouts& rollouts,
                             int step) {
  for (int i = 0; i < Group::kOwn; ++i) {
    const std::int64_t row =
        step < rollouts.paths.steps ? next_row(rollouts.paths, progress.cursors[i]) : rollouts.rows;
    rows[i] = static_cast<std::int32_t>(min<std::int64_t>(row, rollouts.rows));
  }
}

/// Starts the paths from number `first` on. The last of the rollouts' paths stands in for any beyond it.
template <class Group>
WINDKEEL_STEP void start_paths(Progress<Group>& progress, GroupMemory memory, const Rollouts& rollouts,
                               const Player& player, Ring ring, std::int64_t first) {
  using D = typename Group::Doubles;
  auto* const cells = cells_of<Group>(memory.state);
  const int size = state_size(player.model.forecaster);
  for (int i = 0; i < size; ++i) cells[i] = typename Group::Floats(player.state[i]);
  for (int part = 0; part < Group::kParts; ++part) {
    progress.totals[part] = {.stored = D(player.initial)};
    progress.seen_shortage[part] = progress.seen_surplus[part] = D(0);
  }
  for (int i = 0; i < Group::kOwn; ++i) {
    progress.cursors[i] =
        start_rows(rollouts.paths, min(first + Group::first_path() + i, rollouts.first + rollouts.count - 1));
  }
  std::int32_t* rows = memory.rows + Group::first_path();
  for (int step = 0; step < ring.size; ++step, rows += Group::kPaths)
    draw_rows(rows, progress, rollouts, step < ring.ahead ? step : rollouts.paths.steps);
}

template <int Pieces, class Group, class R>
WINDKEEL_STEP void bill_step(Progress<Group>& progress, int part, const CostToGo<Group>& futures,
                             const Rollouts& rollouts, const Model& model, const DrawnStep<Group>& now,
                             const Outlook<R>& outlook) {
  using D = typename Group::Doubles;
  const auto read = [&](int ahead, auto number_of) __attribute__((always_inline)) {
    const std::int32_t* const rows = now.rows(ahead);
    return Group::doubles(
        part, [&](int i) __attribute__((always_inline)) { return number_of(rollouts.billed[rows[i]]); });
  };
  using Billed = const Step<double>&;
  const auto shortage = [](Billed row) { return row.shortage; };
  const auto surplus = [](Billed row) { return row.surplus; };
  Step<D> billed{read(0, [](Billed row) { return row.net; }),
                 read(0, [](Billed row) { return row.committed; }), read(0, shortage), read(0, surplus)};
  if (Pieces != kPlainPieces && model.scaling.site.has_step_limits) {
    set_limits(billed, [&](int which) __attribute__((always_inline)) {
      return read(0, [which](Billed row) { return limit_of(row, which); });
    });
  }
  const int delay = model.forecaster.channels[kBuy].delay;
  const auto latest = [&](D& seen, D arrived) __attribute__((always_inline)) {
    return seen = select(is_number(arrived), arrived, seen);
  };
  const PathStep<D> step{
      billed, latest(progress.seen_shortage[part], delay > 0 ? read(-delay, shortage) : billed.shortage),
      latest(progress.seen_surplus[part], delay > 0 ? read(-delay, surplus) : billed.surplus)};
  const auto decide = [&](Step<D> seen, const Limits<D>& /*limits*/, D stored)
                          __attribute__((always_inline)) {
                            // The move of a skipped step is dropped, but a gap must not become a place in the
                            // futures.
                            const auto complete = is_complete(billed);
                            seen.net = select(complete, seen.net, D(0));
                            seen.committed = select(complete, seen.committed, D(0));
                            return adaptive_move<Pieces>(futures, model, outlook, seen, stored, part);
                          };
  Totals<D>& totals = progress.totals[part];
  add_step(totals, simulate_step<Pieces>(model.scaling.site, step, totals.stored, decide));
}

/// Whether a player has a plain site and no plan. A GPU has a shorter kernel for that.
WINDKEEL_STEP bool is_simple(const Model& model) {
  return is_plain(model.scaling.site) && !model.forecaster.plans;
}

/// Step t of a group's paths. `Simple` promises that the player `is_simple`.
template <bool Simple = false, class Group>
WINDKEEL_STEP void roll_out_step(Progress<Group>& progress, GroupMemory memory, GroupRoom<Group>& room,
                                 const Rollouts& rollouts, const Player& player, Ring ring, int t) {
  using R = typename Group::Floats;
  const Model& model = player.model;
  const DrawnStep<Group> now{player.values,
                             model.forecaster.channel_count,
                             memory.rows + Group::first_path(),
                             ring.size - 1,
                             t,
                             (rollouts.step_of_week + t) % (7 * model.forecaster.day),
                             t == 0};
  draw_rows(now.rows(ring.ahead), progress, rollouts, t + ring.ahead);
  Outlook<R> outlook;
  const auto* const plan =
      advance<Group, !Simple>(outlook, memory.state, room.planning, model, now, Depth::situation);
  R worths[kWide];
  find_worths<Group, !Simple>(worths, *model.value, model.scaling, outlook, plan);
  for (int part = 0; part < Group::kParts; ++part) {
    const CostToGo<Group> futures = sum_worths<Group>(room.futures, worths, model.scaling, part);
    if (Simple || is_plain(model.scaling.site)) {
      bill_step<kPlainPieces>(progress, part, futures, rollouts, model, now, outlook);
    } else {
      bill_step<kMaxPieces>(progress, part, futures, rollouts, model, now, outlook);
    }
  }
}

}  // namespace windkeel::adaptive
