#include "simulation/backtest.hpp"

#include <algorithm>

#include "backend/parallel.hpp"
#include "solvers/foresight.hpp"

namespace windkeel {
namespace {

void record(const StepResult<double>& result, Outcome& outcome, Trace* trace) {
  add_step(outcome, result);
  if (trace == nullptr) return;
  trace->stored.push_back(result.stored);
  trace->move.push_back(result.move);
  trace->cost.push_back(result.cost);
  trace->curtailed.push_back(result.curtailed);
}

}  // namespace

History training_of(const History& history, std::size_t rows, const Sight& sight) {
  History training = slice(history, 0, rows);
  for (std::size_t t = rows - std::min(rows, sight.price_delay); t < rows; ++t) {
    training.shortage[t] = training.surplus[t] = kMissing;
  }
  return training;
}

Replay::Replay(const History& history, const Sight& sight)
    : history_(history),
      sight_(sight),
      shortage_(latest_known(history.shortage, sight.price_delay)),
      surplus_(latest_known(history.surplus, sight.price_delay)) {}

Observation Replay::observation(std::size_t t) const {
  Observation now{.time = history_.time(t), .seen = seen_of(step(t))};
  if (t >= sight_.price_delay) {
    now.late_shortage = history_.shortage[t - sight_.price_delay];
    now.late_surplus = history_.surplus[t - sight_.price_delay];
  }
  now.committed_ahead = std::span(history_.committed)
                            .subspan(t + 1, std::min(sight_.known_ahead, history_.committed.size() - t - 1));
  return now;
}

Paths Replay::as_path(std::size_t first, std::size_t last) const {
  return {.kind = PathKind::given,
          .steps = static_cast<int>(last - first),
          .rows = static_cast<std::int64_t>(last - first),
          .actual = history_.actual.data() + first,
          .committed = history_.committed.data() + first,
          .shortage = history_.shortage.data() + first,
          .surplus = history_.surplus.data() + first,
          .seen_shortage = shortage_.data() + first,
          .seen_surplus = surplus_.data() + first};
}

StepResult<double> play(const Plant& plant, const PathStep<double>& step, double stored,
                        const std::function<double(double stored)>& decide) {
  const auto wanted = [&](const Step<double>& /*seen*/, const Limits<double>& /*limits*/, double rested) {
    return is_complete(step.billed) ? decide(rested) : 0.0;
  };
  return is_plain(plant) ? simulate_step<kPlainPieces>(plant, step, stored, wanted)
                         : simulate_step<kMaxPieces>(plant, step, stored, wanted);
}

void backtest(Policy& policy, const Plant& plant, const Replay& replay, std::size_t first, std::size_t last,
              Outcome& outcome, Trace* trace) {
  for (std::size_t t = first; t < last; ++t) {
    const Observation now = replay.observation(t);
    policy.observe(now);
    const auto decide = [&](double stored) { return policy.decide(now, stored); };
    record(play(plant, replay.step(t), outcome.stored, decide), outcome, trace);
  }
}

double backtest_optimal(const std::function<const Plant&(std::size_t)>& plant_at, const History& history,
                        std::size_t first, std::size_t last, double end_price, Outcome& outcome,
                        Trace* trace) {
  if (first == last) return 0;
  const auto step_at = [&](std::size_t i) {
    const Plant& plant = plant_at(first + i);
    return ForesightStep{stage_of(plant, history[first + i]), plant.battery.store};
  };
  const double terminal[] = {0, -end_price * plant_at(last - 1).battery.store.capacity};
  const Schedule schedule = solve_foresight(last - first, step_at, outcome.stored, terminal);
  for (std::size_t t = first; t < last; ++t) {
    const PathStep<double> step{history[t], history.shortage[t], history.surplus[t]};
    record(play(plant_at(t), step, outcome.stored, [&](double) { return schedule.moves[t - first]; }),
           outcome, trace);
  }
  return schedule.error_bound;
}

History write_out(const Paths& paths, std::int64_t path, std::int64_t start, std::int64_t step,
                  std::size_t extra) {
  History history{.start = start, .step = step};
  Cursor cursor = start_path(paths, path);
  const std::size_t rows = paths.steps + (paths.kind == PathKind::given ? 0 : extra);
  for (std::size_t t = 0; t < rows; ++t) append(history, next_step<double>(paths, cursor).billed);
  return history;
}

std::vector<Outcome> roll_out_on_host(const Setup& setup, const PathBatch& batch, std::int64_t start,
                                      double initial, const std::function<std::unique_ptr<Policy>()>& copy) {
  std::vector<Outcome> outcomes(batch.count, {.stored = initial});
  parallel_for(setup.threads, batch.count, [&](std::int64_t i) {
    const History path = write_out(batch.paths, batch.first + i, start, setup.step, setup.sight.known_ahead);
    backtest(*copy(), setup.plant, Replay(path, setup.sight), 0, batch.paths.steps, outcomes[i]);
  });
  return outcomes;
}

}  // namespace windkeel
