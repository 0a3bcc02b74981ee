#include "papers/kwon/preset.hpp"

#include "core/memory.hpp"
#include "step/consumer_rollout.hpp"

namespace windkeel::consumer {

bool is_weekly(const Frame& training, const ChainOptions& options) {
  return options.weekly &&
         count_complete(training, 0, training.rows) >= 14UL * steps_per_day(training.clock.step);
}

Model model_for(const Frame& training, const ChainOptions& options) {
  if (options.parametric) return *options.parametric;
  const int day = steps_per_day(training.clock.step);
  if (const std::size_t complete = count_complete(training, 0, training.rows); complete < 2UL * day) {
    refuse({Setting::training},
           "a model needs two days of steps with demand, solar and price, and training has {} steps; train "
           "on more, or use only the policies none, greedy and optimal",
           complete);
  }
  const Frame local = on_local_clock(training);
  ModelSettings settings{options.states, day, is_weekly(training, options)};
  const int period = day * (settings.weekly ? 7 : 1);
  require_memory(sizeof(double) * 16.0 * period * settings.states * settings.states,
                 "chains of so many states", {Setting::states});
  settings.first_phase = phase_at(period, local.clock.start, local.clock.step);
  const SiteColumns columns = site_columns(local);
  std::vector<Reading> rows(local.rows);
  for (std::size_t t = 0; t < rows.size(); ++t) {
    rows[t] = {local.columns[columns.demand].values[t], local.columns[columns.generation].values[t],
               local.columns[columns.buy].values[t]};
  }
  return options.by_range ? fit_by_range(rows, settings) : fit_by_quantile(rows, settings);
}

PathSource chain_paths(const Model& model, const Frame& layout, double sell_price, PathSource source) {
  Frame blank = layout_of(layout);
  blank.clock = {source.start, layout.clock.step};
  for (const char* name : {"demand_state", "pv_state", "price_state"})
    blank.columns.push_back({name, {}, {}, false});
  source.from_own_model = true;
  source.path = [table = std::make_shared<const ProcessTable>(model), blank, sell_price, seed = source.seed,
                 steps = source.steps](std::int64_t number, std::size_t length) {
    const ChainProcess process = table->view();
    Frame path = blank;
    path.rows = std::min<std::size_t>(length, steps);
    for (Column& column : path.columns) column.values.assign(path.rows, sell_price);
    const SiteColumns columns = site_columns(path);
    const int places[kSeries] = {columns.demand, columns.generation, columns.buy};
    const double before = process.states;
    ConsumerStep<double> drawn{{}, {before, before, before}};
    int phase = phase_at(process.phases, path.clock.start, path.clock.step);
    for (std::size_t t = 0; t < path.rows; ++t, phase = process.after(phase)) {
      draw_step(process, phase, lane_words(seed, Purpose::scenario_model, number, t), drawn);
      for (int s = 0; s < kSeries; ++s) {
        path.columns[places[s]].values[t] = drawn.value[s];
        path.columns.end()[s - kSeries].values[t] = drawn.state[s];
      }
    }
    return path;
  };
  return source;
}

ReferenceBills reference_bills(const Setup& setup, const Frame& path, std::size_t first) {
  const Site bare{};
  const std::vector<double>& demand = path.columns[setup.columns.demand].values;
  ReferenceBills bills;
  double weight = 1;
  for (std::size_t t = first; t < path.rows; ++t, weight = next_weight(weight, setup.dynamics->discount)) {
    Step<double> step = step_at(path, setup.columns, t);
    if (!is_complete(step)) continue;
    bills.solar_only += weight * settle<kPlainPieces>(bare, step, kInfinity, 0.0).cost;
    step.net = -demand[t];
    bills.grid_only += weight * settle<kPlainPieces>(bare, step, kInfinity, 0.0).cost;
  }
  return bills;
}

}  // namespace windkeel::consumer
