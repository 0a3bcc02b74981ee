#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <numbers>
#include <random>

#include "backends/choose.hpp"
#include "scenarios/autoregression.hpp"
#include "scenarios/cyclic_chain.hpp"
#include "scenarios/fitted_paths.hpp"
#include "scenarios/series_statistics.hpp"

namespace windkeel {
namespace {

/// The error has deviation 15 and persistence 0.9; the shortage price has a daily cycle, follows the error
/// down, and has spikes that halve each step.
Steps known_history(int rows) {
  std::mt19937_64 engine(7);
  std::normal_distribution<double> normal;
  Steps history;
  double error = 0;
  double spike = 0;
  for (int t = 0; t < rows; ++t) {
    error = 0.9 * error + 15 * std::sqrt(1 - 0.81) * normal(engine);
    spike = 0.5 * spike + (engine() % 100 == 0 ? 400 : 0);
    const double price =
        50 + 5 * std::sin(t * std::numbers::pi / 12) - 0.1 * error + 4 * normal(engine) + spike;
    append(history, {100 + error, 100, price, 10});
  }
  return history;
}

Steps long_path(OwnedPaths made, int steps) {
  made.paths.steps = steps;
  return write_out(made.paths, 0, 0, kHour);
}

TEST(Draws, AgreeWithTheCLibrary) {
  for (std::uint32_t t = 0; t < 20'000; ++t) {
    const RandomWords words = random_words(1, Purpose::scenario_model, 0, t);
    const double u = uniform(words.word[0] >> t % 32);
    const double v = uniform(words.word[1]);
    ASSERT_EQ(lane_uniform<double>(words.word[1]), v);
    ASSERT_NEAR(portable_log(u), std::log(u), 2e-11);
    double first = 0;
    double second = 0;
    normal_pair(u, v, first, second);
    const double angle = 2 * std::numbers::pi * (v - 0.5);
    ASSERT_NEAR(first, std::sqrt(-2 * std::log(u)) * std::cos(angle), 1e-8);
    ASSERT_NEAR(second, std::sqrt(-2 * std::log(u)) * std::sin(angle), 1e-8);
  }
}

TEST(Draws, ShocksAreStandardAndUncorrelated) {
  constexpr int kDraws = 100'000;
  const double noise = 4 / std::sqrt(kDraws);
  std::vector<double> series[5];
  for (int t = 0; t < kDraws; ++t) {
    const Shocks<double> shocks = shocks_of(lane_words(3, Purpose::scenario_model, 0, t));
    for (int i = 0; i < 4; ++i) series[i].push_back(shocks.normal[i]);
    series[4].push_back((shocks.chance - 0.5) * std::sqrt(12));
  }
  for (int i = 0; i < 5; ++i) {
    EXPECT_NEAR(mean_and_spread(series[i]).mean, 0, noise);
    EXPECT_NEAR(mean_and_spread(series[i]).deviation, 1, noise);
    for (int j = 0; j < i; ++j) EXPECT_NEAR(lagged_correlation(series[i], series[j]), 0, noise);
  }
}

TEST(CyclicChain, CountsTransitionsAcrossPhasesButNotOverGapsOrEmptySpans) {
  // Phase 0 runs from 10 to 30, phase 1 from 0 to 4, and phase 2 is always 7.
  const std::vector<double> series{10, 4, 7, 30, 0, 7, 11, kMissing, 7, 12, 0.5, 7};
  const CyclicChain chain = fit_cyclic_chain(series, {.states = 3, .phases = 3});
  EXPECT_EQ(chain.offset, (std::vector<double>{10, 0, 7}));
  EXPECT_EQ(chain.span, (std::vector<double>{20, 4, 0}));
  EXPECT_EQ(chain.transition, (std::vector<double>{0.5, 0, 0.5, 0, 1, 0, 1, 0, 0}));
  EXPECT_EQ(chain.first, (std::vector<double>{5.0 / 7, 0, 2.0 / 7}));
  EXPECT_EQ(chain.nearest(0, 1000), 2);

  const auto late = [](std::size_t t) { return t > 0; };
  EXPECT_EQ(fit_cyclic_chain(series, {.states = 3, .phases = 3, .counts = late}).transition[0], 1);
  EXPECT_EQ(fit_cyclic_chain(series, {.phases = 3, .first_phase = 1, .from_zero = true}).span,
            (std::vector<double>{7, 30, 4}));
}

TEST(CyclicChain, TakesTheFirstStateWhoseRunningSumExceedsTheUniform) {
  CyclicChain chain{5, {0}, {1}, std::vector<double>(25, 0.2), {0.25, 0, 0.25, 0.5, 0}};
  const ChainTables tables(chain);
  for (const auto& [u, state] : {std::pair{0.01, 0}, {0.25, 2}, {0.49, 2}, {0.5, 3}, {0.999, 3}})
    EXPECT_EQ(next_chain_state(tables.view(), 5.0, u), state);
  for (int state = 0; state < 5; ++state)
    EXPECT_EQ(next_chain_state(tables.view(), 4.0, 0.2 * state + 0.1), state);
}

TEST(CyclicChain, MatchesAnIndependentFitToSummerPricesAtPjm) {
  const char* const folder = std::getenv("WINDKEEL_DATA");
  std::ifstream file(std::string(folder != nullptr ? folder : "../shared/data") + "/pjm/pjm.csv");
  if (!file) GTEST_SKIP() << "no real data; set WINDKEEL_DATA to its folder";
  std::vector<double> prices;
  for (std::string line; std::getline(file, line);) {
    if (line >= "2004-06" && line < "2004-09")
      prices.push_back(std::stod(line.substr(line.find(',', line.find(',') + 1) + 1)));
  }
  const CyclicChain chain = fit_cyclic_chain(prices, {.states = 4, .phases = 24});
  EXPECT_NEAR(chain.offset[16], 32.36, 1e-9);
  EXPECT_NEAR(chain.span[16], 54.17, 1e-9);
  constexpr double kExpected[] = {
      0.8208955224, 0.1791044776,  0, 0, 0.03246167719, 0.8647430117, 0.1027953111, 0, 0, 0.1385176185,
      0.8286755772, 0.03280680437, 0, 0, 0.3648648649,  0.6351351351};
  for (int i = 0; i < 16; ++i) EXPECT_NEAR(chain.transition[i], kExpected[i], 1e-9);
}

TEST(Autoregression, RecoversAKnownProcess) {
  const Steps history = known_history(48'000);
  const OwnedPaths made = autoregressive_paths(history);
  const PathModel& model = *made.paths.model;
  EXPECT_NEAR(model.factors.persistence[0], 0.9, 0.01);
  EXPECT_NEAR(model.jumps.rate, 0.01, 0.002);
  EXPECT_NEAR(model.jumps.retention[0], 0.5, 0.05);

  const Steps path = long_path(made, 240'000);
  EXPECT_NEAR(mean_and_spread(path.net).deviation, 15, 0.5);
  EXPECT_NEAR(lagged_correlation(path.net, path.net, 1), 0.9, 0.01);
  EXPECT_NEAR(mean_and_spread(path.shortage).mean, mean_and_spread(history.shortage).mean, 0.6);
  EXPECT_NEAR(mean_and_spread(path.shortage).deviation / mean_and_spread(history.shortage).deviation, 1,
              0.15);
  EXPECT_EQ(mean_and_spread(path.surplus).deviation, 0);
  std::vector<double> morning;
  std::vector<double> evening;
  for (std::size_t t = 0; t < path.size(); t += 24) {
    morning.push_back(path.shortage[t + 6]);
    evening.push_back(path.shortage[t + 18]);
  }
  EXPECT_NEAR(sorted_quantile(sorted_numbers(morning), 0.5) - sorted_quantile(sorted_numbers(evening), 0.5),
              10, 1.5);
}

TEST(Autoregression, KeepsTheCorrelationBetweenSeries) {
  const Steps history = known_history(20'000);
  std::vector<double> follower(history.size());
  for (std::size_t t = 0; t < follower.size(); ++t)
    follower[t] = history.net[(t + 9000) % 20'000] - history.net[t];
  const std::vector<double> series[] = {history.net, follower};
  const CorrelatedFactors factors = fit_factors(series, 1).factors;
  EXPECT_NEAR(factors.start[1][0], -std::sqrt(0.5), 0.04);
  EXPECT_NEAR(factors.shock[1][0] / factors.shock[1][1], -1, 0.1);
}

TEST(Models, KeepTheWindInRangeAndInventNoArbitrage) {
  for (const double spread : {0.0, 3.0}) {
    Steps history = known_history(2000);
    for (std::size_t t = 0; t < history.size(); ++t) {
      history.committed[t] = t % 200 < 100 ? 0 : 20;
      history.net[t] = std::clamp(history.net[t] - 90, 0.0, 20.0);
      history.surplus[t] = t % 50 == 0 ? kMissing : spread * (t % 7) - history.shortage[t];
    }
    for (const OwnedPaths& made : {autoregressive_paths(history), markov_paths(history, 9)}) {
      const Steps path = long_path(made, 20'000);
      for (std::size_t t = 0; t < path.size(); ++t) {
        ASSERT_TRUE(path.net[t] >= 0 && path.net[t] <= 20) << path.net[t];
        const double sum = path.shortage[t] + path.surplus[t];
        ASSERT_TRUE(sum >= 0 && sum <= 6 * spread * (1 + 1e-12)) << sum;
      }
    }
  }
}

TEST(Models, ALatePriceIsThePathsOwn) {
  const Steps history = known_history(240);
  for (OwnedPaths made : {resampled_paths(history, 0), resampled_paths(history, 1)}) {
    const Steps path = long_path(made, 100);
    made.paths.price_delay = 3;
    Cursor cursor = start_path(made.paths, 0);
    for (int t = 0; t < 100; ++t)
      ASSERT_EQ(next_step<double>(made.paths, cursor).seen_shortage, t < 3 ? 0 : path.shortage[t - 3]);
  }
}

/// Of the intervals mean +/- 1.96 standard errors from 1,000 seeds, the share that hold the mean cost of no
/// battery, given for a step.
double coverage(OwnedPaths made, double known) {
  constexpr int kSeeds = 1000;
  constexpr int kPaths = 200;
  const std::shared_ptr<Backend> backend = choose_backend({"cpu"});
  made.paths.steps = 48;
  const Rollout none{};
  int covered = 0;
  for (made.paths.seed = 0; made.paths.seed < kSeeds; ++made.paths.seed) {
    std::vector<double> costs;
    for (const Outcome& outcome : backend->roll_out({made.paths, 0, kPaths}, {&none, 1}))
      costs.push_back(outcome.cost);
    const Summary summary = backend->summarise(costs);
    covered +=
        std::abs(summary.mean - known * made.paths.steps) < 1.96 * summary.deviation / std::sqrt(kPaths) ? 1
                                                                                                         : 0;
  }
  return static_cast<double>(covered) / kSeeds;
}

TEST(Intervals, CoverAKnownMean95TimesIn100) {
  constexpr double kThreeDeviations = 0.021;  // of a share of 1,000
  Steps history = known_history(2400);
  std::ranges::fill(history.shortage, 30);
  double mean = 0;
  for (const double net : history.net) mean += std::max(30 * (100 - net), 10 * (net - 100)) / 2400;
  EXPECT_NEAR(coverage(resampled_paths(history, 2), mean), 0.95, kThreeDeviations);
  EXPECT_NEAR(coverage(resampled_paths(history, 0), mean), 0.95, kThreeDeviations);

  // A standard normal error costs (30 + 10) / sqrt(2 pi). A chain that is at -1 three times as often as at 1
  // costs 25.
  Marginal marginal[kFactors];
  for (int k = 0; k < Marginal::kKnots; ++k) {
    marginal[0].value[k] = (k - Marginal::kMiddle) / Marginal::kKnotsAUnit;
    marginal[0].rise[k] = 1 / Marginal::kKnotsAUnit;
    marginal[1].value[k] = 30;
    marginal[2].value[k] = marginal[3].value[k] = 10;
  }
  const double profile[kFactors] = {};
  const auto constant = [](double x) { return ChainTables({2, {x}, {0}, {1, 0, 0, 1}, {1, 0}}); };
  const ChainTables chains[] = {ChainTables({2, {-1}, {2}, {0.9, 0.1, 0.3, 0.7}, {0.75, 0.25}}), constant(30),
                                constant(10)};
  const PathModel model{.max_wind = 20,
                        .factors = {{0.8}, {{0.6}}, {{1}}},
                        .profile = profile,
                        .marginal = marginal,
                        .chain = {chains[0].view(), chains[1].view(), chains[2].view(), chains[2].view()}};
  EXPECT_NEAR(
      coverage({{.kind = PathKind::autoregressive, .model = &model}}, 40 / std::sqrt(2 * std::numbers::pi)),
      0.95, kThreeDeviations);
  EXPECT_NEAR(coverage({{.kind = PathKind::markov, .model = &model}}, 25), 0.95, kThreeDeviations);
}

}  // namespace
}  // namespace windkeel
