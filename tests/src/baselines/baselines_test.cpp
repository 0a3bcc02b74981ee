#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "backends/choose.hpp"
#include "forecasts/point_forecaster.hpp"
#include "papers/lu/q_learning.hpp"
#include "policies/network_policy.hpp"
#include "policies/window_plan.hpp"
#include "solvers/foresight.hpp"
#include "support/farm.hpp"

namespace windkeel::farm {
namespace {

constexpr std::size_t kTraining = 144, kRows = 288;

/// Hourly. A surplus all night, then a shortage that is cheap by day and dear in the evening. Greedy has
/// nothing left by then.
Steps cheap_then_dear() {
  Draws draws(11, DrawsFor::examples);
  Steps history;
  for (std::size_t t = 0; t < kRows; ++t) {
    const std::size_t hour = t % 24;
    const double committed = draws.uniform(70, 90), mismatch = (hour < 8 ? 15 : -20) + draws.uniform(-3, 3);
    append(history, {committed + mismatch, committed, (hour < 20 ? 10 : 100) + draws.uniform(-1, 1), 5});
  }
  return history;
}

Setup setup_with(int threads = 1) {
  auto setup = setup_of({}, choose_backend({.kind = "cpu", .threads = threads}));
  setup.site.battery = {.store = {100}, .charge_efficiency = 0.9, .discharge_efficiency = 1 / 1.1};
  setup.threads = threads;
  return setup;
}

std::unique_ptr<Policy> fitted(const std::string& name, const Setup& setup, const Steps& history) {
  return fit(name, setup, history, kTraining);
}

Score scored(Policy& policy, const Setup& setup, const Steps& history, std::size_t last = kRows) {
  return run(policy, setup, history, kTraining, last);
}

Score scored(const std::string& name, const Setup& setup, const Steps& history) {
  return score(name, setup, history, kTraining);
}

double gap_closed(const std::string& name, const Setup& setup, const Steps& history) {
  const double greedy = scored("greedy", setup, history).cost;
  return (greedy - scored(name, setup, history).cost) / (greedy - scored("optimal", setup, history).cost);
}

class Baseline : public testing::TestWithParam<std::string> {};

TEST_P(Baseline, KeepsEnergyForTheDearShortages) {
  EXPECT_GT(gap_closed(GetParam(), setup_with(), cheap_then_dear()), 0.9);
}

TEST_P(Baseline, DoesSoWithBandsWearCurtailmentSelfDischargeAndGaps) {
  auto setup = setup_with();
  setup.site.shortage = setup.site.surplus = {.tolerance = 0.05, .fixed = 2, .step_is_penalty = true};
  setup.site.battery.discharge_wear = 3;
  setup.site.battery.store.retention = 0.995;
  setup.site.curtail = true;
  Steps history = cheap_then_dear();
  for (std::size_t t = 3; t < kRows; t += 29) (t % 2 == 0 ? history.net : history.shortage)[t] = kMissing;
  EXPECT_GT(gap_closed(GetParam(), setup, history), 0.75);
}

TEST_P(Baseline, DecidesOnNothingThatIsNotYetVisible) {
  auto setup = setup_with();
  setup.lags = {.known_ahead = 3, .price_delay = 2};
  const std::vector<double> moves = scored(GetParam(), setup, cheap_then_dear()).moves;
  for (const std::size_t now :
       {kTraining, kTraining + 40}) {  // at the first, two training steps are unpriced
    Steps other = cheap_then_dear();
    for (std::size_t t = now + 1; t < kRows; ++t) other.net[t] *= 3;
    for (std::size_t t = now + 4; t < kRows; ++t) other.committed[t] *= 0.5;
    for (std::size_t t = now - 1; t < kRows; ++t) other.shortage[t] = other.surplus[t] = 900;
    const std::vector<double> changed = scored(GetParam(), setup, other).moves;
    for (std::size_t t = 0; t <= now - kTraining; ++t) EXPECT_EQ(changed[t], moves[t]) << "step " << t;
    EXPECT_NE(changed, moves);
  }
}

TEST_P(Baseline, CarriesOnFromItsSavedStateBitForBitAndRefusesADamagedOne) {
  const auto setup = setup_with();
  const Steps history = cheap_then_dear();
  const auto policy = fitted(GetParam(), setup, history);
  const Score start = scored(*policy, setup, history, kTraining + 30);
  const Arrays arrays = policy->save();
  const auto carry_on = [&](Policy& from) {
    return run(from, setup, history, kTraining + 30, kRows, start).moves;
  };
  EXPECT_EQ(carry_on(*load(GetParam(), setup, arrays)), carry_on(*policy));
  for (const auto& entry : arrays) {
    Arrays damaged = arrays;
    damaged[entry.first].pop_back();
    EXPECT_THROW(load(GetParam(), setup, damaged), InputError) << entry.first;
  }
}

TEST_P(Baseline, DependsOnTheSeedAndNotOnThreads) {
  const Steps history = cheap_then_dear();
  auto setup = setup_with(3);
  const Arrays arrays = fitted(GetParam(), setup, history)->save();
  EXPECT_EQ(fitted(GetParam(), setup_with(1), history)->save(), arrays);
  setup.settings.seed = 2;
  EXPECT_NE(fitted(GetParam(), setup, history)->save(), arrays);
}

TEST_P(Baseline, MakesTheSameMovesInOtherUnits) {
  auto setup = setup_with();
  Steps history = cheap_then_dear();
  const double cost = scored(GetParam(), setup, history).cost;
  // Powers of two change no digit.
  for (auto* energies : {&history.net, &history.committed})
    for (double& energy : *energies) energy *= 1024;
  for (auto* prices : {&history.shortage, &history.surplus})
    for (double& price : *prices) price /= 64;
  setup.site.battery.store.capacity *= 1024;
  EXPECT_NEAR(scored(GetParam(), setup, history).cost / 16, cost, 1e-9 * cost);
}

TEST_P(Baseline, GivesOnEachMonteCarloPathWhatABacktestOfItGives) {
  const auto setup = setup_with(2);
  const Steps history = cheap_then_dear();
  const std::shared_ptr<Policy> policy = fitted(GetParam(), setup, history);
  const PathSource source =
      site_source(frame_for(history, {}), setup.columns, {.count = 5, .steps = 100, .seed = 5});
  const std::vector<Outcome> outcomes = on_paths(GetParam(), setup, policy, source, 2, 3);
  ASSERT_EQ(outcomes.size(), 3U);
  for (int i = 0; i < 3; ++i) {
    const Steps path = steps_of(source.path(2 + i, 100), setup.columns);
    const Score alone = run(*load(GetParam(), setup, policy->save()), setup, path, 0, 100);
    EXPECT_NEAR(outcomes[i].cost, alone.cost, 1e-9 * alone.cost);
  }
}

TEST_P(Baseline, CopesWithNoCapacityFreeImbalanceAndOneTrainingStep) {
  auto setup = setup_with();
  Steps history = cheap_then_dear();
  const auto brief = fit(GetParam(), setup, history, 1);
  EXPECT_TRUE(std::isfinite(scored(*brief, setup, history).cost));

  Steps free = history;
  std::ranges::fill(free.shortage, 0);
  std::ranges::fill(free.surplus, 0);
  const auto idle = fitted(GetParam(), setup, free);
  for (const auto& [name, values] : idle->save())
    EXPECT_TRUE(std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) << name;

  setup.site.battery.store.capacity = 0;
  EXPECT_EQ(scored(GetParam(), setup, history).cost, scored("none", setup, history).cost);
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
  const Steps history = cheap_then_dear(), training = slice(history, 0, 240);
  RecentPast past(scales_of(training), kHour);
  const std::vector<SiteFeatures> all_features = training_features(past, history, {});
  PointForecaster forecaster = make_forecaster(past.scales(), 3, 1);
  train_forecaster(forecaster, training, std::span(all_features).first(240), 1);
  const auto after = [&](std::size_t hour) {
    return forecast_blocks(forecaster, all_features[264 + hour], history.net[264 + hour]);
  };
  EXPECT_LT(after(17)[0].shortage, 35);
  EXPECT_GT(after(17)[2].shortage, 65);
  EXPECT_GT(after(5)[0].net - after(5)[0].committed, 7);
  EXPECT_LT(after(5)[2].net - after(5)[2].committed, -7);
}

TEST(WindowPlan, StartsAScheduleAsCheapAsPerfectForesightsWhereCostsAreConvex) {
  Draws draws(12, DrawsFor::examples);
  for (int trial = 0; trial < 200; ++trial) {
    Site site;  // lossless, so convex
    site.battery = {.store = {100, trial % 2 == 0 ? 1 : 0.9}, .max_charge = 30, .max_discharge = 25};
    site.battery.discharge_wear = 2;
    const Store& store = site.battery.store;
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
          stage_of(site, {draws.uniform(0, 80), 40, draws.uniform(0, 90), draws.uniform(0, 20)}));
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
  Site site;
  site.battery = {.store = {100}, .charge_efficiency = 0.5, .max_charge = 20, .max_discharge = 10};
  // Charging 10 absorbs 20 and saves 100; discharging 10 costs 50. Three such steps.
  const PlannedBlock block = plan_block(stage_of(site, {90, 40, 30, 5}), site.battery.store, 3);
  ASSERT_EQ(block.count, 1);
  EXPECT_DOUBLE_EQ(block.segments[0].length, 60);
  EXPECT_DOUBLE_EQ(block.segments[0].slope, 7.5);
}

TEST(QLearning, LearnsTheDiscountedPriceOfTheNextStep) {
  // Every step is short of more than the battery holds, at 10, and has no wind to charge from. So stored
  // energy is worth 10 x discount, and is kept only at a price below that.
  Site site;
  site.battery.store.capacity = 100;
  SiteFeatures features{.price_level = 10};
  features.inputs.fill(0.5F);
  const auto short_at = [&](double price) { return stage_of(site, {0, 500, price, 0}); };
  const std::vector<QStep> steps(300, {&features, short_at(10), short_at(10)});
  Draws draws(1, DrawsFor::search);
  const Dense network = learn_q(site, steps, {.rate = 0.01, .units = 16, .discount = 0.6}, draws);
  EXPECT_DOUBLE_EQ(least_q_move(network, site, features, short_at(6.3), 70), -70);
  EXPECT_DOUBLE_EQ(least_q_move(network, site, features, short_at(5.7), 70), 0);
}

}  // namespace
}  // namespace windkeel::farm
