// Keeping F fitted through a year of ten-minute steps, against fitting afresh at each, on one thread.
#include <benchmark/benchmark.h>

#include <cmath>
#include <ctime>
#include <numbers>
#include <random>

#include "backends/choose.hpp"
#include "model/steps.hpp"
#include "solvers/incremental.hpp"
#include "solvers/value_function.hpp"

namespace windkeel {
namespace {

constexpr std::size_t kStepsInADay = 144;
constexpr std::size_t kTraining = 90 * kStepsInADay;
constexpr std::size_t kSteps = 365 * kStepsInADay;
/// Fresh fits are timed at this many steps, spread evenly over the year.
constexpr std::size_t kFreshFits = 10;

/// A 100 MW farm whose forecast errors persist, with a daily shape in its prices and some below zero.
std::vector<Stage> farm_samples(const Site& site) {
  std::mt19937_64 engine(1);  // NOLINT(bugprone-random-generator-seed): the same work at every run
  std::normal_distribution<double> normal;
  std::vector<Stage> samples(kTraining + kSteps);
  double error = 0;
  double price = 0;
  for (std::size_t t = 0; t < samples.size(); ++t) {
    error = 0.95 * error + 4 * normal(engine);
    price = 0.98 * price + 4 * normal(engine);
    const double shortage = 45 + 15 * std::sin(2 * std::numbers::pi * t / kStepsInADay) + price;
    samples[t] = stage_of(site, {(50 + error) / 6, 50.0 / 6, shortage, 10 + normal(engine)});
  }
  return samples;
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

void sosc_year(benchmark::State& state) {
  const Site site{.battery = {{100}, 0.9, 1 / 1.1, 50.0 / 6, 50.0 / 6}};
  const Grid grid{site.battery.store, 100, state.range(0) != 0};
  const double discount = state.range(1) / 100.0;
  const std::vector<Stage> samples = farm_samples(site);
  const auto backend = choose_backend({.kind = "cpu"});
  double start = cpu_seconds();
  for (std::size_t i = 0; i < kFreshFits; ++i) {
    const std::size_t count = kTraining + kSteps * (2 * i + 1) / (2 * kFreshFits);
    const ValueProblem problem{std::span(samples).first(count), grid, discount};
    benchmark::DoNotOptimize(solve_values(*backend, {&problem, 1}, 1));
  }
  const double fresh = (cpu_seconds() - start) / kFreshFits;
  while (state.KeepRunning()) {
    state.PauseTiming();
    IncrementalValue value(grid, discount, std::span(samples).first(kTraining));
    const std::int64_t revisits = value.revisits();
    state.ResumeTiming();
    start = cpu_seconds();
    for (const Stage& sample : std::span(samples).subspan(kTraining)) value.add(sample);
    state.counters["speedup"] = fresh * kSteps / (cpu_seconds() - start);
    state.counters["revisits_a_step"] = static_cast<double>(value.revisits() - revisits) / kSteps;
  }
  state.counters["updates"] = kSteps;
  state.counters["fresh_fit_ms"] = 1000 * fresh;
}

BENCHMARK(sosc_year)
    ->ArgNames({"interpolated", "discount_percent"})
    ->Args({0, 60})
    ->Args({1, 60})
    ->Args({1, 99})
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace windkeel
