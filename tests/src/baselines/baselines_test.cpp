#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "backends/choose.hpp"
#include "forecasts/point_forecaster.hpp"
#include "papers/lu/q_learning.hpp"
#include "policies/network_policy.hpp"
#include "policies/window_plan.hpp"
#include "scenarios/bootstrap.hpp"
#include "solvers/foresight.hpp"

namespace windkeel {
namespace {

constexpr std::size_t kTraining = 144, kRows = 288;

/// Hourly. A surplus all night, then a shortage that is cheap by day and dear in the evening. Greedy has
/// nothing left by then.
History cheap_then_dear() {
  Draws draws(11, DrawsFor::examples);
  History history;
  for (std::size_t t = 0; t < kRows; ++t) {
    const std::size_t hour = t % 24;
    const double committed = draws.uniform(70, 90), mismatch = (hour < 8 ? 15 : -20) + draws.uniform(-3, 3);
    append(history, {committed + mismatch, committed, (hour < 20 ? 10 : 100) + draws.uniform(-1, 1), 5});
  }
  return history;
}

Setup setup_with(int threads = 1) {
  Setup setup;
  setup.plant.battery = {.store = {100}, .charge_efficiency = 0.9, .discharge_efficiency = 1 / 1.1};
  setup.backend = choose_backend({.kind = "cpu", .threads = threads});
  setup.threads = threads;
  return setup;
}

std::unique_ptr<Policy> fitted(const std::string& name, const Setup& setup, const History& history) {
  return policy_kind(name).fit(setup, training_of(history, kTraining, setup.sight));
}

struct Scored {
  Outcome outcome{.stored = 50};
  Trace trace;
};

Scored scored(Policy& policy, const Setup& setup, const History& history, std::size_t last = kRows) {
  Scored run;
  backtest(policy, setup.plant, Replay(history, setup.sight), kTraining, last, run.outcome, &run.trace);
  return run;
}

Scored scored(const std::string& name, const Setup& setup, const History& history) {
  return scored(*fitted(name, setup, history), setup, history);
}

double gap_closed(const std::string& name, const Setup& setup, const History& history) {
  Outcome optimal{.stored = 50};
  backtest_optimal([&](std::size_t) -> const Plant& { return setup.plant; }, history, kTraining, kRows, 0,
                   optimal);
  const double greedy = scored("greedy", setup, history).outcome.cost;
  return (greedy - scored(name, setup, history).outcome.cost) / (greedy - optimal.cost);
}

class Baseline : public testing::TestWithParam<std::string> {};

TEST_P(Baseline, KeepsEnergyForTheDearShortages) {
  EXPECT_GT(gap_closed(GetParam(), setup_with(), cheap_then_dear()), 0.9);
}

TEST_P(Baseline, DoesSoWithBandsWearCurtailmentSelfDischargeAndGaps) {
  auto setup = setup_with();
  setup.plant.shortage = setup.plant.surplus = {.tolerance = 0.05, .fixed = 2, .step_is_penalty = true};
  setup.plant.battery.discharge_wear = 3;
  setup.plant.battery.store.retention = 0.995;
  setup.plant.curtail = true;
  History history = cheap_then_dear();
  for (std::size_t t = 3; t < kRows; t += 29) (t % 2 == 0 ? history.actual : history.shortage)[t] = kMissing;
  EXPECT_GT(gap_closed(GetParam(), setup, history), 0.75);
}

TEST_P(Baseline, DecidesOnNothingThatIsNotYetVisible) {
  auto setup = setup_with();
  setup.sight = {.known_ahead = 3, .price_delay = 2};
  const std::vector<double> moves = scored(GetParam(), setup, cheap_then_dear()).trace.move;
  for (const std::size_t now :
       {kTraining, kTraining + 40}) {  // at the first, two training steps are unpriced
    History other = cheap_then_dear();
    for (std::size_t t = now + 1; t < kRows; ++t) other.actual[t] *= 3;
    for (std::size_t t = now + 4; t < kRows; ++t) other.committed[t] *= 0.5;
    for (std::size_t t = now - 1; t < kRows; ++t) other.shortage[t] = other.surplus[t] = 900;
    const std::vector<double> changed = scored(GetParam(), setup, other).trace.move;
    for (std::size_t t = 0; t <= now - kTraining; ++t) EXPECT_EQ(changed[t], moves[t]) << "step " << t;
    EXPECT_NE(changed, moves);
  }
}

TEST_P(Baseline, CarriesOnFromItsSavedStateBitForBitAndRefusesADamagedOne) {
  const auto setup = setup_with();
  const History history = cheap_then_dear();
  const auto policy = fitted(GetParam(), setup, history);
  const Scored start = scored(*policy, setup, history, kTraining + 30);
  const Arrays arrays = policy->save();
  const auto carry_on = [&](Policy& from) {
    Scored run = start;
    backtest(from, setup.plant, Replay(history, {}), kTraining + 30, kRows, run.outcome, &run.trace);
    return run.trace.move;
  };
  EXPECT_EQ(carry_on(*policy_kind(GetParam()).load(setup, arrays)), carry_on(*policy));
  for (const auto& entry : arrays) {
    Arrays damaged = arrays;
    damaged[entry.first].pop_back();
    EXPECT_THROW(policy_kind(GetParam()).load(setup, damaged), InputError) << entry.first;
  }
}

TEST_P(Baseline, DependsOnTheSeedAndNotOnThreads) {
  const History history = cheap_then_dear();
  auto setup = setup_with(3);
  const Arrays arrays = fitted(GetParam(), setup, history)->save();
  EXPECT_EQ(fitted(GetParam(), setup_with(1), history)->save(), arrays);
  setup.settings.seed = 2;
  EXPECT_NE(fitted(GetParam(), setup, history)->save(), arrays);
}

TEST_P(Baseline, MakesTheSameMovesInOtherUnits) {
  auto setup = setup_with();
  History history = cheap_then_dear();
  const double cost = scored(GetParam(), setup, history).outcome.cost;
  // Powers of two change no digit.
  for (auto* energies : {&history.actual, &history.committed})
    for (double& energy : *energies) energy *= 1024;
  for (auto* prices : {&history.shortage, &history.surplus})
    for (double& price : *prices) price /= 64;
  setup.plant.battery.store.capacity *= 1024;
  Outcome outcome{.stored = 50 * 1024};
  backtest(*fitted(GetParam(), setup, history), setup.plant, Replay(history, {}), kTraining, kRows, outcome);
  EXPECT_NEAR(outcome.cost / 16, cost, 1e-9 * cost);
}

TEST_P(Baseline, GivesOnEachMonteCarloPathWhatABacktestOfItGives) {
  const auto setup = setup_with(2);
  const History history = cheap_then_dear();
  const auto policy = fitted(GetParam(), setup, history);
  const Bootstrap bootstrap = make_bootstrap(history, 0, 2);
  const PathBatch batch{.paths = paths_of(bootstrap, 100, 5), .first = 2, .count = 3};
  const std::vector<Outcome> outcomes =
      policy->rule()
          ? setup.backend->roll_out(batch, std::vector<Rollout>{{setup.plant, 50, *policy->rule()}})
          : policy->roll_out(batch, 0, 50);
  ASSERT_EQ(outcomes.size(), 3U);
  for (int i = 0; i < 3; ++i) {
    const History path = write_out(batch.paths, 2 + i, 0, kHour);
    Outcome alone{.stored = 50};
    backtest(*policy_kind(GetParam()).load(setup, policy->save()), setup.plant, Replay(path, {}), 0, 100,
             alone);
    EXPECT_NEAR(outcomes[i].cost, alone.cost, 1e-9 * alone.cost);
  }
}

TEST_P(Baseline, CopesWithNoCapacityFreeImbalanceAndOneTrainingStep) {
  auto setup = setup_with();
  History history = cheap_then_dear();
  const auto brief = policy_kind(GetParam()).fit(setup, slice(history, 0, 1));
  EXPECT_TRUE(std::isfinite(scored(*brief, setup, history).outcome.cost));

  History free = history;
  std::ranges::fill(free.shortage, 0);
  std::ranges::fill(free.surplus, 0);
  const auto idle = fitted(GetParam(), setup, free);
  for (const auto& [name, values] : idle->save())
    EXPECT_TRUE(std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) << name;

  setup.plant.battery.store.capacity = 0;
  EXPECT_EQ(scored(GetParam(), setup, history).outcome.cost, scored("none", setup, history).outcome.cost);
}

INSTANTIATE_TEST_SUITE_P(Each, Baseline, testing::Values("lyapunov", "threshold", "mpc", "dqn"),
                         [](const auto& test) { return test.param; });

TEST(Mpc, KeepsEnergyForDearShortagesBeyondAWindowThatTheUserSets) {
  auto setup = setup_with();
  setup.settings.lookahead = 2;
  EXPECT_EQ(fitted("mpc", setup, cheap_then_dear())->save().at("window_steps"), std::vector<double>{2});
  EXPECT_GT(gap_closed("mpc", setup, cheap_then_dear()), 0.9);
}

TEST(Mpc, ForeseesTheEveningPriceAndTheMorningShortage) {
  const History history = cheap_then_dear(), training = slice(history, 0, 240);
  RecentPast past(scales_of(training), kHour);
  const std::vector<Situation> situations = live_through(past, history, {});
  PointForecaster forecaster = make_forecaster(past.scales(), 3, 1);
  train_forecaster(forecaster, training, std::span(situations).first(240), 1);
  const auto after = [&](std::size_t hour) {
    return forecast_blocks(forecaster, situations[264 + hour], history.actual[264 + hour]);
  };
  EXPECT_LT(after(17)[0].shortage, 35);
  EXPECT_GT(after(17)[2].shortage, 65);
  EXPECT_GT(after(5)[0].actual - after(5)[0].committed, 7);
  EXPECT_LT(after(5)[2].actual - after(5)[2].committed, -7);
}

TEST(WindowPlan, StartsAScheduleAsCheapAsPerfectForesightsWhereCostsAreConvex) {
  Draws draws(12, DrawsFor::examples);
  for (int trial = 0; trial < 200; ++trial) {
    Plant plant;  // lossless, so convex
    plant.battery = {.store = {100, trial % 2 == 0 ? 1 : 0.9}, .max_charge = 30, .max_discharge = 25};
    plant.battery.discharge_wear = 2;
    const Store& store = plant.battery.store;
    std::vector<Stage> stages;
    StoredCost future{{50, -40}, {50, -5}};
    const double terminal[] = {0, -2000, -2250};
    while (stages.size() < 7) {  // from the last step to the first
      if (!stages.empty() && store.retention == 1 && draws.below(3) == 0) {
        step_back(future, plan_block(stages.back(), store, 2));
        stages.push_back(stages.back());
      } else if (!stages.empty()) {
        step_back(future, plan_block(stages.back(), store, 1));
      }
      stages.push_back(
          stage_of(plant, {draws.uniform(0, 80), 40, draws.uniform(0, 90), draws.uniform(0, 20)}));
    }
    std::ranges::reverse(stages);
    const auto least_from = [&](std::size_t first, double stored) {
      const auto step_at = [&](std::size_t t) { return ForesightStep{stages[first + t], store}; };
      return solve_foresight(stages.size() - first, step_at, stored, terminal).cost;
    };
    const double initial = draws.uniform(0, 100), rested = after_self_discharge(store, initial);
    const double move = first_move(stages[0], future, 100, rested);
    EXPECT_NEAR(cost_of(stages[0], move) + least_from(1, rested + move), least_from(0, initial), 1e-7);
  }
}

TEST(WindowPlan, BridgesTheConcaveKinkOfASurplus) {
  Plant plant;
  plant.battery = {.store = {100}, .charge_efficiency = 0.5, .max_charge = 20, .max_discharge = 10};
  // Charging 10 absorbs 20 and saves 100; discharging 10 costs 50. Three such steps.
  const PlannedBlock block = plan_block(stage_of(plant, {90, 40, 30, 5}), plant.battery.store, 3);
  ASSERT_EQ(block.count, 1);
  EXPECT_DOUBLE_EQ(block.segments[0].length, 60);
  EXPECT_DOUBLE_EQ(block.segments[0].slope, 7.5);
}

TEST(QLearning, LearnsTheDiscountedPriceOfTheNextStep) {
  // Every step is short of more than the battery holds, at 10, and has no wind to charge from. So stored
  // energy is worth 10 x discount, and is kept only at a price below that.
  Plant plant;
  plant.battery.store.capacity = 100;
  Situation situation{.price_level = 10};
  situation.inputs.fill(0.5F);
  const auto short_at = [&](double price) { return stage_of(plant, {0, 500, price, 0}); };
  const std::vector<QStep> steps(300, {&situation, short_at(10), short_at(10)});
  Draws draws(1, DrawsFor::search);
  const Dense network = learn_q(plant, steps, {.rate = 0.01, .units = 16, .discount = 0.6}, draws);
  EXPECT_DOUBLE_EQ(least_q_move(network, plant, situation, short_at(6.3), 70), -70);
  EXPECT_DOUBLE_EQ(least_q_move(network, plant, situation, short_at(5.7), 70), 0);
}

}  // namespace
}  // namespace windkeel
