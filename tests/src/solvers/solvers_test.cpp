#include <gtest/gtest.h>

#include "cpu/launchers.hpp"
#include "scenarios/fitted_paths.hpp"
#include "solvers/cyclic_value.hpp"
#include "solvers/foresight.hpp"
#include "solvers/ridge_regression.hpp"
#include "support/cases.hpp"
#include "support/farm.hpp"
#include "support/markov_farm.hpp"
#include "support/reference.hpp"

namespace windkeel {
namespace {

Steps random_history(cases::Random& random, int steps) {
  Steps history;
  for (int t = 0; t < steps; ++t) append(history, cases::step(random));
  return history;
}

Schedule solve(const Site& site, const Steps& history, double initial, std::span<const double> terminal,
               std::size_t max_pieces = 4096) {
  const auto step_at = [&](std::size_t t) {
    return ForesightStep{stage_of(site, history[t]), site.battery.store};
  };
  return solve_foresight(history.size(), step_at, initial, terminal, max_pieces);
}

/// The cost of a schedule by the plain reference, which also checks every limit.
double replay(const Site& site, const Steps& history, double stored, const Schedule& schedule,
              std::span<const double> terminal) {
  const Store& store = site.battery.store;
  double cost = 0;
  for (std::size_t t = 0; t < history.size(); ++t) {
    const double move = schedule.moves[t];
    EXPECT_GE(move, reference::lowest_move(site, history[t]) - 1e-9);
    EXPECT_LE(move, reference::highest_move(site, history[t]) + 1e-9);
    stored = reference::rest(store, stored) + move;
    EXPECT_TRUE(stored >= -1e-9 && stored <= store.capacity + 1e-9);
    cost += reference::cost(site, history[t], move);
  }
  return cost + reference::interpolate(terminal, store.capacity, stored);
}

/// A feasible policy from dynamic programming on a fine grid, whose cost no optimum can exceed.
double cost_by_fine_grid(const Site& site, const Steps& history, double stored,
                         std::span<const double> terminal) {
  constexpr int kLevels = 60;
  const Store& store = site.battery.store;
  std::vector<std::vector<double>> values(history.size() + 1);
  for (int j = 0; j <= kLevels; ++j) values.back().push_back(reference::interpolate(terminal, kLevels, j));
  for (std::size_t t = history.size(); t-- > 1;) {
    const Step<double> step = history[t];
    values[t] = reference::sweep(site, {&step, 1}, {store, kLevels, true}, 1, values[t + 1]);
  }
  Schedule schedule;
  double now = stored;
  for (std::size_t t = 0; t < history.size(); ++t) {
    now = reference::rest(store, now);
    now += schedule.moves.emplace_back(reference::decide(site, history[t], values[t + 1], 1, now).move);
  }
  return replay(site, history, stored, schedule, terminal);
}

TEST(Foresight, ItsScheduleCostsWhatItSaysAndNoGridPolicyIsCheaper) {
  int matched = 0;
  for (int seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    cases::Random random(seed);
    Site site = cases::site(random, seed % 2 == 0, seed % 3 == 0);
    if (seed % 50 == 1) site.battery.store.capacity = 0;
    const Steps history = random_history(random, seed < 200 ? random.integer(1, 12) : 400);
    const double initial = site.battery.store.capacity * std::array{0.0, 1.0, random.real(0, 1)}[seed % 3];
    const std::vector<double> terminal = cases::value(random, 6, site.battery.store.capacity);
    const Schedule schedule = solve(site, history, initial, terminal);
    const double tolerance = 1e-9 * (100 + std::abs(schedule.cost));
    ASSERT_NEAR(replay(site, history, initial, schedule, terminal), schedule.cost, tolerance);
    if (seed >= 200) continue;
    const double rival = cost_by_fine_grid(site, history, initial, terminal);
    ASSERT_LE(schedule.cost, rival + tolerance);
    matched += rival - schedule.cost < 1e-3 * std::abs(schedule.cost) ? 1 : 0;
  }
  EXPECT_GT(matched, 150);  // so the rival is strong enough to mean something
}

TEST(Foresight, MergingWholeGivesWhatTheGeneralStepDoes) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    cases::Random random(seed);
    Site site = cases::site(random, seed % 3 != 0, seed % 2 == 0);
    site.battery.store = {site.battery.store.capacity * random.integer(1, 8)};
    Steps history = random_history(random, 500);
    // Under one surplus price, cycling to waste energy makes the cost-to-go a zigzag of two slopes.
    for (std::size_t t = 0; seed % 4 < 3 && t < history.size(); ++t) {
      history.surplus[t] = 10;
      history.shortage[t] = std::abs(history.shortage[t]);
    }
    const std::array terminal{0.0, 0.0};
    const double initial = site.battery.store.capacity / 3;
    const Schedule whole = solve(site, history, initial, terminal);
    const double tolerance = 1e-10 * (100 + std::abs(whole.cost));
    ASSERT_NEAR(replay(site, history, initial, whole, terminal), whole.cost, tolerance);
    site.battery.store.leak = 1e-300;  // any self-discharge takes the general step
    ASSERT_NEAR(solve(site, history, initial, terminal).cost, whole.cost, tolerance);
  }
}

TEST(RidgeRegression, AReducedRankKeepsTheStrongestPatterns) {
  // Two inputs that are uncorrelated and of size 1, and three targets: 3 x the first twice, and the second.
  const std::vector<double> products{1, 0, 3, 3, 0, 0, 1, 0, 0, 1, 3, 0, 9,
                                     9, 0, 3, 0, 9, 9, 0, 0, 1, 0, 0, 1};
  for (const int rank : {1, 2}) {
    const ReducedRank fitted = solve_reduced_rank(products, 5, std::array{0.5, 0.0}, 2, 3, rank);
    const double expected[2][3] = {{2, 2, 0}, {0, 0, rank - 1.0}};
    for (int input = 0; input < 2; ++input) {
      for (int target = 0; target < 3; ++target) {
        double weight = 0;
        for (int k = 0; k < rank; ++k)
          weight += fitted.weights[2 * k + input] * fitted.patterns[3 * k + target];
        EXPECT_NEAR(weight, expected[input][target], 1e-8) << rank;
      }
    }
  }
}

/// The weights for a target that is `truth` x some uniform inputs, plus uniform noise.
std::vector<double> validated_weights(const std::vector<double>& truth, int rows, double noise) {
  cases::Random random(5);
  const int count = static_cast<int>(truth.size());
  Folds folds{.products = {4, std::vector<double>(1UL * (count + 1) * (count + 1))},
              .width = count + 1,
              .rows = 1.0 * rows};
  for (int i = 0; i < rows; ++i) {
    std::vector<double> row(count + 1, noise * random.real(-1, 1));
    for (int k = 0; k < count; ++k) row[count] += truth[k] * (row[k] = random.real(-1, 1));
    for (std::size_t k = 0; k < row.size() * row.size(); ++k)
      folds.products[i % 4][k] += row[k / row.size()] * row[k % row.size()];
  }
  std::vector<RidgeInput> inputs(count);
  for (int k = 0; k < count; ++k) inputs[k].column = k;
  return validated_ridge(folds, inputs, count, 1);
}

TEST(RidgeRegression, FewRowsKeepOnlyTheInputsThatMatter) {
  std::vector<double> truth(60);
  truth[7] = 2;
  truth[31] = -1;
  const std::vector<double> weights = validated_weights(truth, 160, 1);
  EXPECT_NEAR(weights[7], 2, 0.2);
  EXPECT_NEAR(weights[31], -1, 0.2);
  EXPECT_EQ(std::ranges::count(weights, 0.0), 58);
}

TEST(RidgeRegression, ManyInputsThatMatterAreAllKept) {
  for (const double weight : validated_weights(std::vector(60, 0.5), 1000, 0.1))
    EXPECT_NEAR(weight, 0.5, 0.02);
}

TEST(Foresight, ThinningStaysWithinItsBound) {
  cases::Random random(3);
  const Site site{.battery = {{200}, 0.9, 0.9, 2, 2}};
  const Steps history = random_history(random, 1500);
  const std::array terminal{0.0, 0.0};
  const Schedule exact = solve(site, history, 100, terminal);
  const Schedule thinned = solve(site, history, 100, terminal, 24);
  EXPECT_EQ(exact.error_bound, 0);
  const double excess = replay(site, history, 100, thinned, terminal) - exact.cost;
  EXPECT_GT(excess, 0);
  EXPECT_LT(excess, thinned.error_bound);
}

TEST(Foresight, DoesNotCycleForNothing) {
  Steps history;
  for (int t = 0; t < 50; ++t) append(history, {5.0 + t % 3, 6, 0, 0});
  EXPECT_EQ(solve({.battery = {{10}, 0.9, 0.9}}, history, 5, {}).moves, std::vector(50, 0.0));
}

TEST(CyclicValue, EachPhaseIsTheBackupOfTheNext) {
  cases::Random random(8);
  const Site site = cases::site(random, true);
  const Grid grid{site.battery.store, 12};
  std::array<std::vector<Step<double>>, 3> steps;
  std::array<std::vector<Stage>, 3> stages;
  for (int i = 0; i < 60; ++i)
    stages[i % 3].push_back(stage_of(site, steps[i % 3].emplace_back(cases::step(random))));
  const std::array<std::span<const Stage>, 3> samples{stages[0], stages[1], stages[2]};
  const ValueFit fit = solve_cyclic_value(*make_cpu_backend({}), samples, grid, 0.99);
  for (std::size_t p = 0; p < 3; ++p) {
    const std::vector<double> image =
        reference::sweep(site, steps[p], grid, 0.99, std::span(fit.value).subspan((p + 1) % 3 * 13, 13));
    for (std::size_t k = 0; k < 13; ++k)
      EXPECT_NEAR(fit.value[p * 13 + k], image[k], 1e-10 * std::abs(image[k]));
  }
}

TEST(Bootstrap, KeepsTimeOfDayAndRowsTogetherAndFillsGapsEvenly) {
  constexpr int kDays = 5;
  Steps history{.step = 6 * kHour};
  for (int row = 0; row < 4 * kDays - 1; ++row)
    append(history, {1.0 * row, 100.0 + row, 200.0 + row, 300.0 + row});
  history.shortage[5] = kMissing;
  OwnedPaths bootstrap = resampled_paths(history, 2);
  bootstrap.paths.steps = 16;
  bootstrap.paths.seed = 9;
  std::vector<double> counts(history.size());
  int continued = 0;
  for (int path = 0; path < 2000; ++path) {
    const Steps drawn = write_out(bootstrap.paths, path, 0, history.step);
    for (int t = 0; t < 16; ++t) {
      const double row = drawn.net[t];
      ASSERT_EQ(static_cast<int>(row) % 4, t % 4);
      ASSERT_EQ(drawn.committed[t] + drawn.shortage[t] + drawn.surplus[t], 600 + 3 * row);
      counts[static_cast<int>(row)] += 1;
    }
    ASSERT_EQ(drawn.net[4], static_cast<int>(drawn.net[0] + 4) % (4 * kDays));  // within a block
    continued += drawn.net[8] == static_cast<int>(drawn.net[4] + 4) % (4 * kDays) ? 1 : 0;
  }
  EXPECT_NEAR(continued, 2000.0 / kDays, 80);
  for (std::size_t row = 0; row < counts.size(); ++row) {
    EXPECT_NEAR(counts[row], row == 5 ? 0 : 8000.0 / (row % 2 == 1 ? kDays - 1 : kDays), 150) << row;
  }
}

TEST(Smpc, ComesNearTheOptimumOfAMarkovModel) {
  constexpr std::size_t kTraining = 2160;
  const Steps history = markov_farm::history(kTraining + 6000, 1);
  const auto setup = farm::setup_of(markov_farm::site(), make_cpu_backend({widest_isa()}));
  const double least = markov_farm::Optimum().cost_on(history, kTraining);
  const auto excess = [&](const char* name) {
    const double share = farm::score(name, setup, history, kTraining).cost / least - 1;
    std::cout << name << " costs " << 100 * share << "% more than the optimum\n";
    return share;
  };
  EXPECT_LT(excess("smpc"), excess("greedy") / 2);
}

}  // namespace
}  // namespace windkeel
