#include "policies/tuning.hpp"

#include <algorithm>
#include <cmath>

#include "model/site_dynamics.hpp"

namespace windkeel {
namespace {

OwnedPaths training_path(const Steps& training, const Lags& lags) {
  OwnedPaths path = given_paths(training);
  path.paths.steps = static_cast<int>(training.size());
  path.paths.price_delay = static_cast<int>(lags.price_delay);
  return path;
}

}  // namespace

LinearWorth draw_worth(Draws& draws) { return {draws.log_uniform(0.02, 4), draws.log_uniform(0.02, 6)}; }

double fixed_prices(const Site& site) { return std::abs(site.shortage.fixed) + std::abs(site.surplus.fixed); }

Outcome start_of_training(const Site& site) { return {.stored = site.battery.store.capacity / 2}; }

std::size_t cheapest(std::span<const Outcome> outcomes) {
  return std::ranges::min_element(outcomes, {}, &Outcome::cost) - outcomes.begin();
}

std::size_t cheapest_rule(const Setup& setup, const Steps& training, std::span<const Rule> candidates) {
  std::vector<Rollout> rollouts;
  for (const Rule& rule : candidates)
    rollouts.push_back({setup.site, start_of_training(setup.site).stored, rule});
  const OwnedPaths path = training_path(training, setup.lags);
  const PathBatch batch{.paths = path.paths, .count = 1};
  return cheapest(setup.backend->roll_out(batch, rollouts));
}

std::vector<PathStep<double>> as_seen(const Steps& training, const Lags& lags) {
  const OwnedPaths path = training_path(training, lags);
  Cursor cursor = start_path(path.paths, 0);
  std::vector<PathStep<double>> steps(training.size());
  double shortage = 0;
  double surplus = 0;
  for (PathStep<double>& step : steps) {
    step = next_step<double>(path.paths, cursor);
    step.seen_shortage = shortage = is_number(step.seen_shortage) ? step.seen_shortage : shortage;
    step.seen_surplus = surplus = is_number(step.seen_surplus) ? step.seen_surplus : surplus;
  }
  return steps;
}

void try_step(Outcome& outcome, const Site& site, const PathStep<double>& step,
              const std::function<double(double stored)>& decide) {
  const double stored = after_self_discharge(site.battery.store, outcome.stored);
  add_step(outcome, settle_move(site, step, stored, is_complete(step.billed) ? decide(stored) : 0));
}

}  // namespace windkeel
