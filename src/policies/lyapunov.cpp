// Drift plus penalty: each step, minimise (stored - target) x move + weight x cost.
#include "forecasts/site_features.hpp"
#include "policies/rule_policy.hpp"
#include "policies/tuning.hpp"

namespace windkeel {
namespace {

constexpr int kCandidates = 384;  // in each of two batches

Rule rule_of(const Lyapunov& lyapunov) { return {.kind = RuleKind::lyapunov, .lyapunov = lyapunov}; }

std::unique_ptr<Policy> make(const Setup& setup, const Lyapunov& chosen) {
  return std::make_unique<RulePolicy>(setup, rule_of(chosen),
                                      Arrays{{"target", {chosen.target}}, {"weight", {chosen.weight}}});
}

/// The rule values stored energy at (target - stored) / weight. Drawing that line, and not the two numbers
/// themselves, makes the search the same in any units.
std::unique_ptr<Policy> fit(const Setup& setup, const Frame& frame) {
  const Steps training = steps_of(frame, setup.columns);
  const double capacity = setup.site.battery.store.capacity;
  if (capacity == 0) return make(setup, {});
  const double price = scales_of(training).price + fixed_prices(setup.site);
  const auto lyapunov_of = [&](const LinearWorth& worth) {
    return Lyapunov{.target = capacity * worth.empty / worth.fall, .weight = capacity / (price * worth.fall)};
  };
  const auto best_of = [&](const std::vector<LinearWorth>& worths) {
    std::vector<Rule> candidates;
    candidates.reserve(worths.size());
    for (const LinearWorth& worth : worths) candidates.push_back(rule_of(lyapunov_of(worth)));
    return worths[cheapest_rule(setup, training, candidates)];
  };
  Draws draws(setup.settings.seed, DrawsFor::search);
  std::vector<LinearWorth> worths(kCandidates);
  for (LinearWorth& worth : worths) worth = draw_worth(draws);
  // Where prices are steady, the good lines lie within the round-trip loss of one another: look again,
  // closer.
  const LinearWorth rough = best_of(worths);
  for (LinearWorth& worth : worths)
    worth = {rough.empty * draws.log_uniform(0.7, 1.4), rough.fall * draws.log_uniform(0.1, 3)};
  worths[0] = rough;
  return make(setup, lyapunov_of(best_of(worths)));
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  return make(setup,
              {saved_number(arrays, "target", 0, DBL_MAX), saved_number(arrays, "weight", DBL_MIN, DBL_MAX)});
}

}  // namespace

extern constexpr PolicySpec kLyapunov{.name = "lyapunov", .needs_training = true, .fit = fit, .load = load};

}  // namespace windkeel
