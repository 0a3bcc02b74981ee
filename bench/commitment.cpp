// The main jobs of the commitment problem. Each reports its answer as a counter, which compare.py checks
// before it compares times.
#include "backends/choose.hpp"
#include "backends/gpus.hpp"
#include "inputs.hpp"
#include "policies/smpc.hpp"
#include "scenarios/fitted_paths.hpp"
#include "solvers/value_function.hpp"
#include "step/smpc.hpp"
#include "support/farm.hpp"

namespace windkeel::bench {
namespace {

constexpr double kDiscount = 0.99;
constexpr int kSamples = 13000;
constexpr int kPaths = 10000;
constexpr int kSteps = 2000;

void fit(benchmark::State& state, const char* device) {
  const auto backend = choose_backend({device});
  const std::vector<Stage> samples = samples_of(site(), steps("training", kSamples));
  const ValueProblem problem{samples, {site().battery.store, static_cast<int>(state.range(0))}, kDiscount};
  ValueFit found;
  timed_loop(state, [&] { found = solve_values(*backend, {&problem, 1}, 1, {.tolerance = 1e-9})[0]; });
  state.counters["answer"] = found.value[0];
  state.counters["sweeps"] = found.sweeps;
}

OwnedPaths paths_of_kind(PathKind kind, const Steps& training) {
  switch (kind) {
    case PathKind::given:
      return given_paths(steps("paths", std::size_t{kPaths} * kSteps));
    case PathKind::bootstrap:
      return resampled_paths(training, 2);
    case PathKind::independent:
      return resampled_paths(training, 0);
    case PathKind::autoregressive:
      return autoregressive_paths(training);
    case PathKind::markov:
      break;
  }
  return markov_paths(training, 25);
}

/// `osc` at 20 levels, with the draws of its paths, on as many threads as the argument says.
void simulate(benchmark::State& state, const char* device, PathKind kind) {
  const Setup setup =
      farm::setup_of(site(), choose_backend({.kind = device, .threads = static_cast<int>(state.range(0))}),
                     {.levels = 20, .discount = kDiscount});
  const Steps training = steps("training", kSamples);
  const auto policy = farm::fit("osc", setup, training, training.size());
  OwnedPaths made = paths_of_kind(kind, training);
  made.paths.steps = kSteps;
  const Rollout rollout{setup.site, setup.site.battery.store.capacity / 2, policy->rule(0).value_or(Rule{})};
  std::vector<Outcome> outcomes;
  timed_loop(state, [&] { outcomes = setup.backend->roll_out({made.paths, 0, kPaths}, {&rollout, 1}); });
  for (const Outcome& outcome : outcomes) state.counters["answer"] += outcome.cost / kPaths;
  state.SetItemsProcessed(state.iterations() * kPaths * kSteps);
}

void optimal(benchmark::State& state) {
  const Setup setup = farm::equipped(farm::setup_of(site(), nullptr));
  const History year{farm::frame_for(steps("year", 52560), {})};
  timed_loop(state, [&] {
    FittedPolicy fitted{&farm::spec_of("optimal"), {{0, setup}}};
    state.counters["answer"] = backtest(year, fitted).results.outcomes[0].cost;
  });
}

/// Twenty decisions at the defaults, each from its present step and then its scenarios. A model with no
/// memory replays those as its residuals, so the time includes the draws.
void decide_smpc(benchmark::State& state, const char* device) {
  using namespace smpc;
  constexpr std::size_t kDecisions = 20;
  constexpr std::size_t kRows = 1 + kScenarios * (kLookahead - 1);
  const auto backend = choose_backend({device});
  const Steps rows = steps("scenarios", kDecisions * kRows);
  std::vector<double> stored = numbers("stored");
  stored.resize(kDecisions, 500);
  std::vector<Residual> residuals(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    residuals[i] = {0, rows.net[i] - rows.committed[i], {rows.shortage[i], rows.surplus[i]}};
  const std::vector<double> zeros(kLevels + 1);
  Planner planner{site(),
                  kLevels,
                  kScenarios,
                  kLookahead - 1,
                  0,
                  zeros.data(),
                  {.residual_count = kRows - 1, .shape = zeros.data()}};
  double total = 0;
  timed_loop(state, [&] {
    total = 0;
    for (std::size_t d = 0, i = 0; d < kDecisions; ++d, i += kRows) {
      const Step<double> seen{rows.net[i], rows.committed[i], rows.shortage[i], rows.surplus[i]};
      const Present now{.committed = seen.committed};
      planner.model.residuals = &residuals[i + 1];
      total +=
          first_move(planner, now, seen, backend->plan_smpc(planner, now, {}).data(), stored[d]).objective;
    }
  });
  state.counters["answer"] = total / kDecisions;
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(kDecisions));
}

void add(const char* device) {
  const auto timed = [&](const std::string& job, auto run, auto... more) {
    auto* added =
        benchmark::RegisterBenchmark(fmt::format("{}/{}", device, job).c_str(), run, device, more...)
            ->Unit(benchmark::kMillisecond);
    return std::string_view(device) == "cuda" ? added->UseRealTime() : added;
  };
  timed("fit", fit)->Arg(20)->Arg(100)->Arg(400);
  timed("simulate/given", simulate, PathKind::given)->Arg(1);
  timed("simulate/bootstrap", simulate, PathKind::bootstrap)->Arg(1);
  timed("simulate/independent", simulate, PathKind::independent)->Arg(1);
  timed("simulate/autoregressive", simulate, PathKind::autoregressive)->Arg(1)->Arg(2);
  timed("simulate/markov", simulate, PathKind::markov)->Arg(1);
  timed("smpc", decide_smpc);
}

}  // namespace

void add_commitment_benchmarks() {
  add("cpu");
  benchmark::RegisterBenchmark("cpu/optimal", optimal)->Unit(benchmark::kMillisecond);
  if (find_gpus().count > 0) add("cuda");
}

}  // namespace windkeel::bench
