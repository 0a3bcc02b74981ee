// Perfect foresight on a site: the least cost of a path that is known in full.
#include <algorithm>

#include "backend/parallel.hpp"
#include "model/site_dynamics.hpp"
#include "simulation/experiment.hpp"
#include "simulation/fixed_moves.hpp"
#include "simulation/simulate.hpp"
#include "simulation/site_setup.hpp"
#include "solvers/foresight.hpp"
#include "solvers/trading_bound.hpp"

namespace windkeel {
namespace {

/// Follows a plan for a site with a gate or a demand charge, and books each step as it comes.
class FixedTrades final : public Policy {
 public:
  FixedTrades(std::vector<TradedStep> steps, const Clock& clock) : steps_(std::move(steps)), clock_(clock) {}

  Decision decide(const Observation& now, const State& state) override {
    const TradedStep& step = steps_[(now.time - clock_.start) / clock_.step];
    return {.move = step.stored - state.stored, .bookings = {step.booking}, .relaxed_cost = step.cost};
  }

 private:
  std::vector<TradedStep> steps_;
  Clock clock_;
};

const Site& site_at(std::span<const Epoch> epochs, std::size_t row) {
  return std::ranges::upper_bound(epochs, row, {}, &Epoch::first_row)[-1].setup.site;
}

/// `weight` is the discount on the step's money.
ForesightStep foresight_step(const Site& site, const Step<double>& step, double weight) {
  ForesightStep made{stage_of(site, step), site.battery.store};
  for (int p = 0; weight != 1 && p < made.stage.pieces; ++p) {
    made.stage.slope[p] *= weight;
    made.stage.base[p] *= weight;
  }
  if (site.has_step_limits) {
    const ChargeBand<double> band = band_of(site.battery, step);
    made.low = band.low;
    made.high = band.high;
  }
  if (site.unpaid_exports)
    made.preferred_move =
        min(move_of(site.battery, positive_part(step.net)), made.stage.move[made.stage.pieces]);
  return made;
}

/// `step_of` gives the steps from the first epoch's first row on, of `rows` in all.
template <class StepOf>
Schedule best_moves(std::span<const Epoch> epochs, std::size_t rows, const StepOf& step_of) {
  const Setup& setup = epochs[0].setup;
  const Dynamics& dynamics = *setup.dynamics;
  const std::size_t first = epochs[0].first_row;
  std::vector<double> weights(dynamics.discount < 1 ? rows - first : 0, 1);
  for (std::size_t t = 1; t < weights.size(); ++t)
    weights[t] = next_weight(weights[t - 1], dynamics.discount);
  const auto weighted = [&](std::size_t t) {
    return foresight_step(site_at(epochs, first + t), step_of(t), weights.empty() ? 1 : weights[t]);
  };
  const double terminal[] = {0, -dynamics.terminal_price * epochs.back().setup.site.battery.store.capacity};
  return solve_foresight(rows - first, weighted, dynamics.initial.stored, terminal);
}

std::vector<MarketStep> market_steps(std::span<const Epoch> epochs, const Frame& path,
                                     const MarketColumns& prices) {
  const Setup& setup = epochs[0].setup;
  std::vector<MarketStep> steps;
  for (std::size_t row = epochs[0].first_row; row < path.rows; ++row) {
    const auto value = [&](int column) { return path.columns[column].values[row]; };
    const std::int64_t time = path.clock.time(row);
    const bool starts_day =
        steps.empty() || day_of(path.clock, time) != day_of(path.clock, time - setup.step);
    steps.push_back({&site_at(epochs, row), prices.is_priced(value) ? setup.columns.step(value) : kGap,
                     prices.day_ahead_price(value), prices.reserve_prices(value), starts_day,
                     starts_day || starts_block(setup.markets, path.clock, time)});
    if (setup.charges.demand <= 0) continue;
    steps.back().starts_month =
        month_of(path.clock.local(time)) != month_of(path.clock.local(time - setup.step));
    steps.back().ends_interval = row + 1 == path.rows || phase_of(path.clock.local(time + setup.step),
                                                                  setup.charges.demand_interval) < setup.step;
  }
  return steps;
}

/// A site that sells all of its output day-ahead is one with a single price, which the stage costs solve
/// exactly.
std::vector<TradedStep> sell_ahead(std::span<const Epoch> epochs, const Frame& path,
                                   std::span<const MarketStep> steps) {
  const auto sold = [&](std::size_t t) { return steps[t].step; };
  const Schedule schedule = best_moves(epochs, path.rows, sold);
  std::vector<TradedStep> traded;
  double stored = epochs[0].setup.dynamics->initial.stored;
  for (std::size_t t = 0; t < steps.size(); ++t) {
    const Site& site = *steps[t].site;
    const Step<double> step = sold(t);
    const StepResult<double> result = simulate_planned_move(site, step, stored, schedule.moves[t]);
    const double draw = draw_of(site.battery, result.move);
    traded.push_back({stored = result.stored,
                      {is_complete(step) ? step.net - draw - result.curtailed : 0, draw},
                      result.cost});
  }
  return traded;
}

std::unique_ptr<Policy> plan_trades(std::span<const Epoch> epochs, const Frame& path) {
  const Setup& setup = epochs[0].setup;
  TradingRules rules{setup.markets, market_columns(path, setup.markets),
                     setup.markets.reserve_steps(setup.step), setup.dynamics->terminal_price};
  if (setup.charges.demand > 0) {
    rules.demand_price = setup.charges.demand / hours_of(setup.step);
    rules.interval_steps = static_cast<int>(setup.charges.demand_interval / setup.step);
  }
  std::vector<MarketStep> steps = market_steps(epochs, path, rules.columns);
  const auto has_one_price = [](const MarketStep& one) {
    return !is_complete(one.step) ||
           (one.step.shortage == one.day_ahead && -one.step.surplus == one.day_ahead);
  };
  // Real time adds nothing to a day-ahead market that has the same prices.
  if (rules.markets.day_ahead && std::ranges::all_of(steps, has_one_price)) rules.markets.real_time = false;
  // With no deviations the real-time prices play no part, and without them more steps are alike.
  for (MarketStep& one : steps) {
    if (rules.markets.day_ahead && !rules.markets.real_time && is_complete(one.step)) {
      one.step.shortage = one.day_ahead;
      one.step.surplus = -one.day_ahead;
    }
  }
  return std::make_unique<FixedTrades>(rules.markets.reserve || rules.markets.real_time
                                           ? solve_trading(rules, steps, setup.dynamics->initial.stored)
                                           : sell_ahead(epochs, path, steps),
                                       Clock{path.clock.time(epochs[0].first_row), path.clock.step});
}

std::unique_ptr<Policy> plan(std::span<const Epoch> epochs, const Frame& path) {
  const Setup& setup = epochs[0].setup;
  if (setup.markets.has_gate() || setup.charges.demand > 0) return plan_trades(epochs, path);
  const std::size_t first = epochs[0].first_row;
  Schedule schedule =
      best_moves(epochs, path.rows, [&](std::size_t t) { return step_at(path, setup.columns, first + t); });
  auto policy =
      std::make_unique<FixedMoves>(std::move(schedule.moves), Clock{path.clock.time(first), path.clock.step});
  if (schedule.error_bound > 1e-7 * std::abs(schedule.cost))
    policy->metrics["error_bound"] = schedule.error_bound;
  return policy;
}

Outcome best_outcome(std::span<const Epoch> epochs, const Paths& paths, std::int64_t path) {
  const Setup& setup = epochs[0].setup;
  std::vector<Step<double>> steps;
  steps.reserve(paths.steps);
  Cursor cursor = start_path(paths, path);
  for (int t = 0; t < paths.steps; ++t) steps.push_back(next_step<double>(paths, cursor).billed);
  const Schedule schedule = best_moves(epochs, steps.size(), [&](std::size_t t) { return steps[t]; });
  Outcome outcome{.stored = setup.dynamics->initial.stored};
  for (std::size_t t = 0; t < steps.size(); ++t)
    add_step(outcome, simulate_planned_move(setup.site, steps[t], outcome.stored, schedule.moves[t]));
  return outcome;
}

/// Reads the paths as the kernels do, with no frame for each.
std::vector<PathResults> roll_out(const PathSource& source, std::span<const FittedPolicy* const> policies,
                                  std::int64_t first, std::int64_t count) {
  std::vector<PathResults> results(policies.size());
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const Setup& setup = policies[i]->setup();
    if (!suits_kernels(setup) || !source.site_paths) continue;
    Paths paths = source.site_paths->paths;
    paths.steps = source.steps;
    paths.price_delay = 0;
    results[i].outcomes.resize(count);
    parallel_for(setup.threads, count, [&](std::int64_t path) {
      results[i].outcomes[path] = best_outcome(policies[i]->epochs, paths, first + path);
    });
  }
  return results;
}

}  // namespace

extern constexpr PolicySpec kOptimal{
    .name = "optimal", .alias = "clairvoyant", .runs_on_host = true, .plan = plan, .roll_out = roll_out};

}  // namespace windkeel
