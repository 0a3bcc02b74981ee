// Store surplus; cover a shortage only above a price; at or below that price, charge up to a level.
#include <algorithm>

#include "policies/rule_policy.hpp"
#include "policies/tuning.hpp"

namespace windkeel {
namespace {

constexpr int kCandidates = 512;

Rule rule_of(const Threshold& threshold) { return {.kind = RuleKind::threshold, .threshold = threshold}; }

std::unique_ptr<Policy> make(const Setup& setup, const Threshold& chosen) {
  return std::make_unique<RulePolicy>(setup, rule_of(chosen),
                                      Arrays{{"price", {chosen.price}}, {"level", {chosen.level}}});
}

/// Prices are drawn from those of the training steps, so every candidate splits them somewhere.
std::unique_ptr<Policy> fit(const Setup& setup, const Frame& frame) {
  const Steps training = steps_of(frame, setup.columns);
  std::vector<double> prices = training.shortage;
  std::erase_if(prices, [](double price) { return std::isnan(price); });
  // No price is below the first candidate's, which is therefore greedy.
  std::vector<Rule> candidates{rule_of({.price = -DBL_MAX, .level = 0})};
  Draws draws(setup.settings.seed, DrawsFor::search);
  while (!prices.empty() && candidates.size() < kCandidates) {
    const double price = prices[draws.below(prices.size())];
    const double share = std::clamp(draws.uniform(-0.2, 1.1), 0.0, 1.0);  // both ends get a real chance
    candidates.push_back(rule_of({price, share * setup.site.battery.store.capacity}));
  }
  return make(setup, candidates[cheapest_rule(setup, training, candidates)].threshold);
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  return make(setup,
              {saved_number(arrays, "price", -DBL_MAX, DBL_MAX), saved_number(arrays, "level", 0, DBL_MAX)});
}

}  // namespace

extern constexpr PolicySpec kThreshold{.name = "threshold", .needs_training = true, .fit = fit, .load = load};

}  // namespace windkeel
