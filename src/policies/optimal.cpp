// Perfect foresight on a site: the least cost of a path that is known in full.
#include <algorithm>

#include "simulation/simulate.hpp"
#include "solvers/foresight.hpp"

namespace windkeel {
namespace {

class Optimal final : public Policy {
 public:
  explicit Optimal(std::vector<double> moves, const Clock& clock) : moves_(std::move(moves)), clock_(clock) {}

  Decision decide(const Observation& now, const State& /*state*/) override {
    return {moves_[(now.time - clock_.start) / clock_.step]};
  }

 private:
  std::vector<double> moves_;
  Clock clock_;  ///< of the moves
};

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

std::unique_ptr<Policy> plan(std::span<const Epoch> epochs, const Frame& path) {
  const Setup& setup = epochs[0].setup;
  const Dynamics& dynamics = *setup.dynamics;
  const std::size_t first = epochs[0].first_row;
  std::vector<double> weights(dynamics.discount < 1 ? path.rows - first : 0, 1);
  for (std::size_t t = 1; t < weights.size(); ++t)
    weights[t] = next_weight(weights[t - 1], dynamics.discount);
  const auto step_at = [&](std::size_t t) {
    const Site& site = std::ranges::upper_bound(epochs, first + t, {}, &Epoch::first_row)[-1].setup.site;
    return foresight_step(
        site, setup.columns.step([&](int column) { return path.columns[column].values[first + t]; }),
        weights.empty() ? 1 : weights[t]);
  };
  const double terminal[] = {0, -dynamics.terminal_price * epochs.back().setup.site.battery.store.capacity};
  Schedule schedule = solve_foresight(path.rows - first, step_at, dynamics.initial.stored, terminal);
  auto policy =
      std::make_unique<Optimal>(std::move(schedule.moves), Clock{path.clock.time(first), path.clock.step});
  if (schedule.error_bound > 1e-7 * std::abs(schedule.cost))
    policy->metrics["error_bound"] = schedule.error_bound;
  return policy;
}

}  // namespace

extern constexpr PolicySpec kOptimal{
    .name = "optimal", .alias = "clairvoyant", .runs_on_host = true, .plan = plan};

}  // namespace windkeel
