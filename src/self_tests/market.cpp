// The market's MPC: a step's plans for many paths, with single contracts and with a block.
#include "papers/chowdhury/mpc.hpp"
#include "self_tests/sample.hpp"

namespace windkeel::self_tests {
namespace {

template <int Block>
Work plan(Backend& backend, const Sample& sample) {
  constexpr int kScenarios = 40;
  constexpr int kStages = 16;
  const Battery battery{.store = {200}, .charge_efficiency = 0.9, .discharge_efficiency = 0.9};
  const market::Market rules{market::producer_of(battery, 50, 600),
                             4,
                             Block,
                             0.99,
                             {{market::uniform_phase(20, 400, 0, {0, 40, 80, 20}, {0, 3, 4, 1})}}};
  std::vector states(sample.size * (1L + sample.size / 4), market::opening_state(rules, 0, 100, true));
  for (std::int64_t path = 0; path < std::ssize(states); ++path) states[path].path = path;
  market::Plans plans(rules, 0, states, kScenarios, kStages);
  const std::vector<double> strata = market::middle_scores(kScenarios);
  plans.set_model(states, market::draw_path(rules.process, 1, 0, plans.batch.plans), 1, strata);
  return {backend.plan_contracts(plans.batch), static_cast<double>(plans.batch.plans)};
}

constexpr SelfTest kSelfTests[] = {{"market plan", "plans", plan<1>},
                                   {"market plan, block", "plans", plan<2>}};

}  // namespace

extern const SelfTests kMarket{kSelfTests};

}  // namespace windkeel::self_tests
