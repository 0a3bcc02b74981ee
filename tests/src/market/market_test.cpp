// What the command line does not show: the regulator, the fitted process, and that policies see only the
// past.
#include <gtest/gtest.h>

#include <random>

#include "backends/choose.hpp"
#include "papers/chowdhury/dynamics.hpp"
#include "papers/chowdhury/fit.hpp"
#include "papers/chowdhury/lq.hpp"
#include "registry/registry.hpp"
#include "simulation/experiment.hpp"

namespace windkeel::market {
namespace {

Market market_of(std::vector<Phase> phases) {
  return {producer_of({.store = {100}}, kInfinity, 600), 4, 1, 0.99, {std::move(phases)}};
}

Market flat() { return market_of({uniform_phase(18.425, 419.071, 0, {0, 40.872, 82.314, 20.579}, {})}); }

Market cycle4() {
  return market_of({uniform_phase(137.1, 382.8, 0, {0, 26.28, 55.25, 13.81}, {0, 2.20, 3.13, 1.25}),
                    uniform_phase(115.7, 373.2, 0, {0, 44.61, 90.67, 22.67}, {0, 3.05, 3.91, 1.56}),
                    uniform_phase(64.3, 300.5, 0, {0, 46.62, 92.31, 23.08}, {0, 2.91, 3.77, 1.51}),
                    uniform_phase(69.1, 307.1, 0, {0, 45.98, 91.03, 22.76}, {0, 2.40, 3.34, 1.34})});
}

void expect_close(double found, double expected) { EXPECT_NEAR(found, expected, 1e-8 * std::abs(expected)); }

void expect_regulator(const Market& market, double cost, double level, double contract) {
  const State start = opening_state(market, 0, 50, true);
  const Regulator regulator = solve_regulator(market);
  const std::vector<double> state = regulator_state(start, 250);
  double found = 0;
  for (std::size_t i = 0; i < regulator.cost.size(); ++i)
    found += regulator.cost[i] * state[i / state.size()] * state[i % state.size()];
  expect_close(found, cost);
  expect_close(regulator_action(regulator, 0, start, 250)[0], level);
  expect_close(regulator_action(regulator, 0, start, 250)[1], contract);
}

/// Wind whose normal score has a memory of 0.9 a step, and prices that are `shift` higher from row `from` on.
Path persistent_history(int steps, int from = 0, double shift = 0) {
  std::mt19937 random(7);  // NOLINT(bugprone-random-generator-seed)
  std::normal_distribution normal;
  Path path;
  double score = 0;
  for (int t = 0; t < steps; ++t) {
    score = 0.9 * score + std::sqrt(0.19) * normal(random);
    const double price = 40 + 5 * (t % 4) + (t >= from ? shift : 0) + normal(random);
    path.push_back({100 * std::exp(score / 2), price, price + 30 + normal(random), price - 20});
  }
  return path;
}

Frame frame_of(const Path& path, std::int64_t first_hour) {
  Frame frame{{first_hour * kHour}, path.size(), std::vector<Column>(4)};
  for (const MarketStep<double>& step : path) {
    const std::array values{step.wind, step.forward, step.buy, step.sell};
    for (std::size_t c = 0; c < values.size(); ++c) frame.columns[c].values.push_back(values[c]);
  }
  return frame;
}

TEST(Market, NewsvendorMatchesTheReference) {
  const double contract = opening_state(flat(), 0, 0, true).positions[0];
  expect_close(contract, 161.0025645);
  expect_close((contract - 18.425) / (419.071 - 18.425), 0.3558691824);
  const std::array expected{217.4269129, 205.7110868, 151.1387918, 156.6238845};
  for (int j = 0; j < 4; ++j) expect_close(opening_state(cycle4(), 0, 0, true).positions[j], expected[j]);
}

TEST(Market, RegulatorMatchesTheReference) {
  expect_regulator(flat(), -856241.9164, 57.41640884, 161.2216066);
  expect_regulator(cycle4(), -889505.7415, 79.56804551, 88.4585757);
}

TEST(Market, RegulatorOffersTheNewsvendorsBlockWithoutStorage) {
  Market market = cycle4();
  market.block = 8;
  market.lead = 3;
  market.producer = producer_of({}, 0, 600);
  for (Phase& phase : market.process.phases)
    phase.wind = {0, 1e7};  // so wide that the store's parabola holds it still
  for (Phase& phase : market.process.phases) phase.mean.wind = 5e6;
  const State state = opening_state(market, 5, 0, true);
  const std::vector<double> action = regulator_action(solve_regulator(market), 5, state, 0);
  market.producer.max_contract = 1e7;
  const std::vector<double> offers = newsvendor_offers(market, 5, state, 0);
  ASSERT_EQ(action.size(), 9);
  for (int k = 0; k < 8; ++k) EXPECT_NEAR(action[1 + k] / offers[k], 1, 1e-5);
}

// This is why MPC's LQ terminal value is a straight line.
TEST(Market, RegulatorSeesOnlyStoredEnergyLessTheContractDue) {
  const Regulator regulator = solve_regulator(cycle4());
  const std::size_t size = regulator_state(opening_state(cycle4(), 0, 0, false), 0).size();
  for (std::size_t i = 0; i < size; ++i) expect_close(regulator.cost[i], -regulator.cost[size + i]);
}

TEST(Market, FitFindsTheWindsMemoryAndFollowsThePriceLevel) {
  const Path history = persistent_history(12000, 11000, 50);
  const MarketProcess process = fit_adaptive(std::span(history).first(11000), 0, 4, 8);
  for (int k = 0; k < 8; ++k) EXPECT_NEAR(process.memory[k].wind, std::pow(0.9, k + 1), 0.04);
  Arrays arrays;
  save_process(process, arrays);
  const MarketProcess loaded = load_process(arrays);
  Signals signals;
  for (int t = 0; t < 12000; ++t) observe(loaded, t, history[t], signals);
  EXPECT_NEAR(forecast_of(loaded, signals, 11999, 3).mean.buy, 40 + 10 + 50 + 30, 1);
  signals.wind = 2;
  EXPECT_NEAR(wind_quantile(forecast_of(loaded, signals, 0, 1), 0.5) / (100 * std::exp(0.9)), 1, 0.15);
}

TEST(Market, NoPolicySeesTheFutureOrBeatsTheClairvoyant) {
  const Path history = persistent_history(460);
  for (const int block : {1, 4}) {
    const BatterySpec battery{.capacity = 150,
                              .discharge_power = 60,
                              .charge_efficiency = 0.9,
                              .initial = 2.0 / 15,
                              .self_discharge = 0.01 / kHour,
                              .wear = {.cost = 1}};
    const Market market{producer_of({}, 0, 250), 3, block, 0.999,
                        fit_adaptive(std::span(history).first(400), 0, 4, 12)};
    std::vector<Path> paths(2, Path(history.begin() + 400, history.end()));
    paths[0][9].wind = paths[1][9].wind = kMissing;
    paths[0][20] = paths[1][20] = {80, -5, -10, -30};
    for (std::size_t t = 30; t < 60; ++t) paths[1][t] = {5, 90, 300, 1};
    const auto setup = market_setup(
        {.market = std::make_shared<Market>(market), .scenarios = 9, .stages = 12, .lq_terminal = true},
        2.0 / 3, battery, opening_state(market, 400, 0, true), kHour, {}, {choose_backend({"cpu"})});
    const auto score = [&](const char* name, int path) {
      const History own{frame_of(paths[path], 400)};
      FittedPolicy fitted{&find_policy_spec(ProblemKind::market, name), {{0, setup}}};
      fit_policies(own, std::array{&fitted});
      return backtest(own, fitted);
    };
    const double best = score("clairvoyant", 0).results.outcomes[0].cost;
    double without_contracts = 0;
    for (const MarketStep<double>& quote : paths[0])
      without_contracts += is_gap(quote) ? 0 : quote.wind * quote.sell;
    for (const char* name : {"small_battery", "lq", "cempc", "smpc"}) {
      const Backtest one = score(name, 0);
      const Trace other = score(name, 1).trace;
      EXPECT_GT(one.results.outcomes[0].cost, best);
      EXPECT_GT(-one.results.outcomes[0].cost, without_contracts);
      const std::size_t outputs =
          setup.dynamics->outputs.size();  // of which the first is the contract delivered
      for (std::size_t t = 0; t < 30; ++t) EXPECT_EQ(one.trace.steps[t].stored, other.steps[t].stored);
      for (std::size_t t = 0; t < 33; ++t)
        EXPECT_EQ(one.trace.outputs[t * outputs], other.outputs[t * outputs]);
    }
  }
}

}  // namespace
}  // namespace windkeel::market
