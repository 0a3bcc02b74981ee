#include <gtest/gtest.h>

#include "cpu/launchers.hpp"
#include "scenarios/bootstrap.hpp"
#include "simulation/score.hpp"
#include "solvers/cyclic_value.hpp"
#include "solvers/foresight.hpp"
#include "support/cases.hpp"
#include "support/markov_farm.hpp"
#include "support/reference.hpp"

namespace windkeel {
namespace {

History random_history(cases::Random& random, int steps) {
  History history;
  for (int t = 0; t < steps; ++t) append(history, cases::step(random));
  return history;
}

Schedule solve(const Plant& plant, const History& history, double initial, std::span<const double> terminal,
               std::size_t max_pieces = 4096) {
  const auto step_at = [&](std::size_t t) {
    return ForesightStep{stage_of(plant, history[t]), plant.battery.store};
  };
  return solve_foresight(history.size(), step_at, initial, terminal, max_pieces);
}

/// The cost of a schedule by the plain reference, which also checks every limit.
double replay(const Plant& plant, const History& history, double stored, const Schedule& schedule,
              std::span<const double> terminal) {
  const Store& store = plant.battery.store;
  double cost = 0;
  for (std::size_t t = 0; t < history.size(); ++t) {
    const double move = schedule.moves[t];
    EXPECT_GE(move, reference::lowest_move(plant, history[t]) - 1e-9);
    EXPECT_LE(move, reference::highest_move(plant, history[t]) + 1e-9);
    stored = reference::rest(store, stored) + move;
    EXPECT_TRUE(stored >= -1e-9 && stored <= store.capacity + 1e-9);
    cost += reference::cost(plant, history[t], move);
  }
  return cost + reference::interpolate(terminal, store.capacity, stored);
}

/// A feasible policy from dynamic programming on a fine grid, whose cost no optimum can exceed.
double cost_by_fine_grid(const Plant& plant, const History& history, double stored,
                         std::span<const double> terminal) {
  constexpr int kLevels = 60;
  const Store& store = plant.battery.store;
  std::vector<std::vector<double>> values(history.size() + 1);
  for (int j = 0; j <= kLevels; ++j) values.back().push_back(reference::interpolate(terminal, kLevels, j));
  for (std::size_t t = history.size(); t-- > 1;) {
    const Step<double> step = history[t];
    values[t] = reference::sweep(plant, {&step, 1}, {store, kLevels, true}, 1, values[t + 1]);
  }
  Schedule schedule;
  double now = stored;
  for (std::size_t t = 0; t < history.size(); ++t) {
    now = reference::rest(store, now);
    now += schedule.moves.emplace_back(reference::decide(plant, history[t], values[t + 1], 1, now).move);
  }
  return replay(plant, history, stored, schedule, terminal);
}

TEST(Foresight, ItsScheduleCostsWhatItSaysAndNoGridPolicyIsCheaper) {
  int matched = 0;
  for (int seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    cases::Random random(seed);
    Plant plant = cases::plant(random, seed % 2 == 0, seed % 3 == 0);
    if (seed % 50 == 1) plant.battery.store.capacity = 0;
    const History history = random_history(random, seed < 200 ? random.integer(1, 12) : 400);
    const double initial = plant.battery.store.capacity * std::array{0.0, 1.0, random.real(0, 1)}[seed % 3];
    const std::vector<double> terminal = cases::value(random, 6, plant.battery.store.capacity);
    const Schedule schedule = solve(plant, history, initial, terminal);
    const double tolerance = 1e-9 * (100 + std::abs(schedule.cost));
    ASSERT_NEAR(replay(plant, history, initial, schedule, terminal), schedule.cost, tolerance);
    if (seed >= 200) continue;
    const double rival = cost_by_fine_grid(plant, history, initial, terminal);
    ASSERT_LE(schedule.cost, rival + tolerance);
    matched += rival - schedule.cost < 1e-3 * std::abs(schedule.cost) ? 1 : 0;
  }
  EXPECT_GT(matched, 150);  // so the rival is strong enough to mean something
}

TEST(Foresight, ThinningStaysWithinItsBound) {
  cases::Random random(3);
  const Plant plant{.battery = {{200}, 0.9, 0.9, 2, 2}};
  const History history = random_history(random, 1500);
  const std::array terminal{0.0, 0.0};
  const Schedule exact = solve(plant, history, 100, terminal);
  const Schedule thinned = solve(plant, history, 100, terminal, 24);
  EXPECT_EQ(exact.error_bound, 0);
  const double excess = replay(plant, history, 100, thinned, terminal) - exact.cost;
  EXPECT_GT(excess, 0);
  EXPECT_LT(excess, thinned.error_bound);
}

TEST(Foresight, DoesNotCycleForNothing) {
  History history;
  for (int t = 0; t < 50; ++t) append(history, {5.0 + t % 3, 6, 0, 0});
  EXPECT_EQ(solve({.battery = {{10}, 0.9, 0.9}}, history, 5, {}).moves, std::vector(50, 0.0));
}

TEST(CyclicValue, EachPhaseIsTheBackupOfTheNext) {
  cases::Random random(8);
  const Plant plant = cases::plant(random, true);
  const Grid grid{plant.battery.store, 12};
  std::array<std::vector<Step<double>>, 3> steps;
  std::array<std::vector<Stage>, 3> stages;
  for (int i = 0; i < 60; ++i)
    stages[i % 3].push_back(stage_of(plant, steps[i % 3].emplace_back(cases::step(random))));
  const std::array<std::span<const Stage>, 3> samples{stages[0], stages[1], stages[2]};
  const ValueFit fit = solve_cyclic_value(*make_cpu_backend({}), samples, grid, 0.99);
  for (std::size_t p = 0; p < 3; ++p) {
    const std::vector<double> image =
        reference::sweep(plant, steps[p], grid, 0.99, std::span(fit.value).subspan((p + 1) % 3 * 13, 13));
    for (std::size_t k = 0; k < 13; ++k)
      EXPECT_NEAR(fit.value[p * 13 + k], image[k], 1e-10 * std::abs(image[k]));
  }
}

TEST(Bootstrap, KeepsTimeOfDayAndRowsTogetherAndFillsGapsEvenly) {
  constexpr int kDays = 5;
  History history{.step = 6 * kHour};
  for (int row = 0; row < 4 * kDays - 1; ++row)
    append(history, {1.0 * row, 100.0 + row, 200.0 + row, 300.0 + row});
  history.shortage[5] = kMissing;
  const Bootstrap bootstrap = make_bootstrap(history, 0, 2);
  std::vector<double> counts(history.size());
  int continued = 0;
  for (int path = 0; path < 2000; ++path) {
    const History drawn = write_out(paths_of(bootstrap, 16, 9), path, 0, history.step);
    for (int t = 0; t < 16; ++t) {
      const double row = drawn.actual[t];
      ASSERT_EQ(static_cast<int>(row) % 4, t % 4);
      ASSERT_EQ(drawn.committed[t] + drawn.shortage[t] + drawn.surplus[t], 600 + 3 * row);
      counts[static_cast<int>(row)] += 1;
    }
    ASSERT_EQ(drawn.actual[4], static_cast<int>(drawn.actual[0] + 4) % (4 * kDays));  // within a block
    continued += drawn.actual[8] == static_cast<int>(drawn.actual[4] + 4) % (4 * kDays) ? 1 : 0;
  }
  EXPECT_NEAR(continued, 2000.0 / kDays, 80);
  for (std::size_t row = 0; row < counts.size(); ++row) {
    EXPECT_NEAR(counts[row], row == 5 ? 0 : 8000.0 / (row % 2 == 1 ? kDays - 1 : kDays), 150) << row;
  }
}

TEST(Smpc, ComesNearTheOptimumOfAMarkovModel) {
  constexpr std::size_t kTraining = 2160;
  const History history = markov_farm::history(kTraining + 6000, 1);
  const windkeel::Setup setup{.plant = markov_farm::plant(), .backend = make_cpu_backend({widest_isa()})};
  const double least = markov_farm::Optimum().cost_on(history, kTraining);
  const auto excess = [&](const char* name) {
    const PolicyKind& kind = policy_kind(name);
    const Entrant entrant{&kind, setup, fit_policy(kind, setup, history, kTraining),
                          markov_farm::kCapacity / 2.0};
    const double share =
        score_on_history(entrant, history, std::array{Epoch{kTraining, setup.plant}}).outcome.cost / least -
        1;
    std::cout << name << " costs " << 100 * share << "% more than the optimum\n";
    return share;
  };
  EXPECT_LT(excess("smpc"), excess("greedy") / 2);
}

}  // namespace
}  // namespace windkeel
