// How the time of a portfolio grows with its devices, on one thread. No two devices are alike, and the wind
// grows with them, so that they compete for it at every size.
#include <benchmark/benchmark.h>

#include "backends/choose.hpp"
#include "papers/salas_powell/value_policy.hpp"

namespace windkeel::portfolio {
namespace {

constexpr int kSteps = 101;
constexpr int kIterations = 100;
constexpr int kPaths = 64;

/// From 1 to 10 MWh, and from one hour to eight. Multiples of irrational numbers spread them evenly.
Fleet varied_fleet(std::int64_t count) {
  std::vector<DeviceKind> kinds(count);
  for (std::int64_t m = 0; m < count; ++m) {
    const auto spread = [&](double root) { return std::fmod(0.5 + m * std::sqrt(root), 1); };
    const double capacity = 1 + 9 * spread(2);
    const double power = capacity / (1 + 7 * spread(3));
    const double efficiency = 0.87 + 0.1 * spread(5);
    kinds[m].device = {capacity, efficiency, efficiency, power, power};
  }
  return pooled_fleet(kinds, {}, nullptr, 0);
}

ExogenousModel windy_model(std::int64_t devices) {
  ExogenousModel model{
      .periods = kSteps,
      .wind = {.states = 0, .start = 2.6, .autoregression = {2.6, 0.9, 0.2, 0, 0, 0.002 * devices, 6}},
      .demand = {.values = std::vector<double>(kSteps)},
      .price = {.states = 0, .start = 40, .autoregression = {40, 0.8, 6, 0.03, 40}}};
  draw_sample(model, 1);
  return model;
}

ValuePolicy trained(const Fleet& fleet, const ExogenousModel& model) {
  return train_adp(fleet, model, {.iterations = kIterations, .price_bins = 3}, {});
}

void count_steps(benchmark::State& state, double paths) {
  state.SetComplexityN(state.range(0));
  state.counters["device_step"] = {
      paths * kSteps * state.range(0),
      benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

void portfolio_training(benchmark::State& state) {
  const Fleet fleet = varied_fleet(state.range(0));
  const ExogenousModel model = windy_model(state.range(0));
  for ([[maybe_unused]] const auto _ : state) benchmark::DoNotOptimize(trained(fleet, model));
  count_steps(state, kIterations);
}

void portfolio_rollout(benchmark::State& state) {
  const ExogenousModel model = windy_model(state.range(0));
  const ValuePolicy policy = trained(varied_fleet(state.range(0)), model);
  const PortfolioBatch batch{.devices = policy.fleet.devices.data(),
                             .device_count = static_cast<int>(state.range(0)),
                             .table = policy.table(),
                             .steps = kSteps,
                             .count = kPaths,
                             .sampler = model.sampler(1, Purpose::scenario_model)};
  const auto backend = choose_backend({"cpu"});
  for ([[maybe_unused]] const auto _ : state) benchmark::DoNotOptimize(backend->roll_out_portfolio(batch));
  count_steps(state, kPaths);
}

void over_devices(benchmark::internal::Benchmark* timed) {
  timed->ArgName("devices")->RangeMultiplier(10)->Range(1, 1000)->Unit(benchmark::kMillisecond)->Complexity();
}

BENCHMARK(portfolio_training)->Apply(over_devices);
BENCHMARK(portfolio_rollout)->Apply(over_devices);

}  // namespace
}  // namespace windkeel::portfolio
