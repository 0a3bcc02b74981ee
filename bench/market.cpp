// One MPC decision of the market on one thread. compare.py times the same kind of problem beside HiGHS.
#include <benchmark/benchmark.h>

#include "backends/choose.hpp"
#include "papers/chowdhury/mpc.hpp"

namespace windkeel::market {
namespace {

void market_plan(benchmark::State& state) {
  constexpr int kScenarios = 40;
  const Battery battery{.store = {500}, .charge_efficiency = 1 / 1.1, .discharge_efficiency = 0.9};
  const Market market{producer_of(battery, 125, 600),
                      static_cast<int>(state.range(0)),
                      static_cast<int>(state.range(1)),
                      0.99,
                      {{uniform_phase(137, 383, 0, {0, 26, 55, 14}, {0, 2, 3, 1}),
                        uniform_phase(64, 300, 0, {0, 47, 92, 23}, {0, 3, 4, 1.5})}}};
  const int stages = static_cast<int>(state.range(2));
  const State start = opening_state(market, -market.lead, 250, true);
  Plans plans(market, -market.lead, {&start, 1}, kScenarios, stages);
  for (int i = 0; i < kScenarios; ++i) plans.set_scenario(0, i, draw_path(market.process, 1, i, stages));
  const auto backend = choose_backend({"cpu"});
  for ([[maybe_unused]] const auto _ : state)
    state.counters["cuts"] = backend->plan_contracts(plans.batch)[kPlanCuts];
}

BENCHMARK(market_plan)
    ->ArgNames({"lead", "block", "stages"})
    ->Args({4, 1, 40})
    ->Args({24, 1, 48})
    ->Args({14, 24, 74});

}  // namespace
}  // namespace windkeel::market
