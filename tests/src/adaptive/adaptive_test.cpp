#include <gtest/gtest.h>

#include <numbers>

#include "cpu/launchers.hpp"
#include "policies/adaptive_forecasts.hpp"
#include "simulation/backtest.hpp"
#include "support/markov_farm.hpp"

namespace windkeel {
namespace {

constexpr std::size_t kDayRows = 24;

Setup setup_for(const Plant& plant, Sight sight = {}, Cpu cpu = {widest_isa(), 1}) {
  return {.plant = plant, .sight = sight, .backend = make_cpu_backend(cpu)};
}

Plant lossy_plant() {
  return {.battery = {.store = {12},
                      .charge_efficiency = 0.9,
                      .discharge_efficiency = 0.9,
                      .max_charge = 5,
                      .max_discharge = 5}};
}

double daily_price(std::size_t hour) { return 40 + 25 * std::sin(2 * std::numbers::pi * hour / 24); }

/// Hourly wind that wanders, committed by persistence over three hours, under prices with a daily shape,
/// spikes and some negative hours. A few steps have gaps.
History farm(std::size_t days) {
  cases::Random random(3);
  History history;
  double wind = 10;
  for (std::size_t t = 0; t < days * kDayRows; ++t) {
    wind += 0.1 * (10 - wind) + random.real(-3, 3);
    const double price = daily_price(t) * (random.chance(0.02) ? 6 : 1) + random.real(-18, 18);
    append(history, {random.chance(0.01) ? kMissing : std::max(wind, 0.0), 0,
                     random.chance(0.01) ? kMissing : price, 10});
  }
  history.committed = persistence(history.actual, 3);
  return history;
}

std::unique_ptr<Policy> fit(const char* name, const Setup& setup, const History& history, std::size_t rows) {
  return policy_kind(name).fit(setup, training_of(history, rows, setup.sight));
}

struct Score {
  double cost;
  std::vector<double> moves;
};

Score score(const char* name, const Setup& setup, const History& history, std::size_t training) {
  Outcome outcome{.stored = setup.plant.battery.store.capacity / 2};
  Trace trace;
  backtest(*fit(name, setup, history, training), setup.plant, Replay(history, setup.sight), training,
           history.size(), outcome, &trace);
  return {outcome.cost, trace.move};
}

TEST(MarkovFarm, ItsOptimumPaysItsExpectedCost) {
  const markov_farm::Optimum optimum;
  EXPECT_NEAR(optimum.cost_on(markov_farm::history(1'000'000, 1), 0) / 1e6 / optimum.mean_cost(), 1, 0.015);
}

TEST(Adaptive, IsWithinTwoPercentOfTheMarkovOptimum) {
  const std::size_t training = 180 * kDayRows;
  const History history = markov_farm::history(2 * training, 1);
  const auto setup = setup_for(markov_farm::plant());
  const double best = markov_farm::Optimum().cost_on(history, training);
  std::map<std::string, double> excess;
  for (const char* name : {"adaptive", "smpc", "osc", "greedy"}) {
    excess[name] = score(name, setup, history, training).cost / best - 1;
    std::printf("%s pays %.2f%% more than the optimum\n", name, 100 * excess[name]);
  }
  EXPECT_NEAR(excess["adaptive"], 0, 0.02);
  EXPECT_GT(excess["osc"], 0.1) << "the model is too easy to tell much";
  EXPECT_LT(excess["smpc"], excess["osc"]);
}

TEST(Adaptive, ForecastsTheDailyShapeThroughGapsAndDelay) {
  History history = farm(40);
  history.start = 5 * kHour;
  for (std::size_t t = 0; t < history.size(); ++t)
    history.shortage[t] = t % 97 < 7 ? kMissing : daily_price(t);
  const adaptive::TrainingSet seen = adaptive::training_set_of(setup_for(lossy_plant(), {0, 2}), history);
  for (std::size_t i = seen.rows.size() - 100; i < seen.rows.size(); ++i) {
    const adaptive::Row& row = seen.rows[i];
    const std::size_t t = seen.step_of_row[i];
    EXPECT_NEAR(row.step.shortage, daily_price(t), 5);
    EXPECT_NEAR(row.step.surplus, 10, 0.5);
    EXPECT_NEAR(row.prices.price[0][2][0] * row.prices.scale, daily_price(t + 3), 5);
  }
}

/// Frozen as fitted on the first 60 days. The rest is long, so that no few spikes decide a comparison.
double long_run_cost(const char* name, const Setup& setup) {
  static const History history = farm(1500);
  const std::size_t training = 60 * kDayRows;
  const auto policy = fit(name, setup, history, training);
  const Replay replay(history, setup.sight);
  Outcome outcome;
  if (policy->rule()) {
    backtest(*policy, setup.plant, replay, training, history.size(), outcome);
    return outcome.cost;
  }
  return policy->roll_out({replay.as_path(training, history.size()), 0, 1}, history.time(training), 0)[0]
      .cost;
}

TEST(Adaptive, BeatsGreedyAndOscWhateverThePlant) {
  std::vector setups(7, setup_for(lossy_plant(), {3, 0}));
  setups[1].sight = {0, 2};
  setups[2].plant.battery.store = {12, 0.98, 0.02};
  setups[3].plant.battery.discharge_wear = 8;
  setups[4].plant.shortage = setups[4].plant.surplus = {0.05, 5, true};
  setups[5].plant.curtail = true;
  setups[5].plant.export_limit = 16;
  setups[6].plant.battery = {.store = {0.01}};
  for (std::size_t i = 0; i < setups.size(); ++i) {
    const double cost = long_run_cost("adaptive", setups[i]);
    for (const char* rival : {"greedy", "osc"}) {
      EXPECT_LT(cost, long_run_cost(rival, setups[i])) << rival << " on plant " << i;
    }
  }
}

TEST(Adaptive, UsesTheCommitmentsThatItKnows) {
  EXPECT_LT(long_run_cost("adaptive", setup_for(lossy_plant(), {3, 0})),
            long_run_cost("adaptive", setup_for(lossy_plant())));
}

TEST(Adaptive, DoesNotDependOnTheUnits) {
  const History history = farm(12);
  const double cost = score("adaptive", setup_for(lossy_plant(), {3, 1}), history, 200).cost;
  History scaled = history;
  for (double& committed : scaled.committed) committed *= 0x1p12;  // these run on past the last step
  for (std::size_t t = 0; t < history.size(); ++t) {
    scaled.actual[t] *= 0x1p12;
    scaled.shortage[t] *= 0x1p-8;
    scaled.surplus[t] *= 0x1p-8;
  }
  Plant plant = lossy_plant();
  plant.battery.store.capacity *= 0x1p12;
  plant.battery.max_charge = plant.battery.max_discharge = 5 * 0x1p12;
  EXPECT_NEAR(score("adaptive", setup_for(plant, {3, 1}), scaled, 200).cost / 16, cost, 1e-9 * cost);
}

TEST(Adaptive, SeesOnlyThePast) {
  const History history = farm(12);
  const auto setup = setup_for(lossy_plant(), {3, 2});
  const std::size_t training = 100;
  const std::size_t now = 200;
  History changed = history;
  for (std::size_t t = now + 1; t < history.size(); ++t) {
    changed.actual[t] += 4;
    changed.shortage[t - 2] *= 3;
    if (t > now + 3) changed.committed[t] += 7;
  }
  const std::vector<double> moves = score("adaptive", setup, history, training).moves;
  const std::vector<double> others = score("adaptive", setup, changed, training).moves;
  EXPECT_NE(moves, others);
  EXPECT_GT(std::ranges::mismatch(moves, others).in1 - moves.begin(), now - training);
}

TEST(Adaptive, CarriesOnBitForBitFromItsSavedArrays) {
  const History history = farm(9);
  const auto setup = setup_for(lossy_plant(), {3, 1});
  const Replay replay(history, setup.sight);
  const std::size_t training = 30;  // too few to fit on, at first
  std::unique_ptr<Policy> policy = fit("adaptive", setup, history, training);
  Outcome outcome{.stored = 6};
  Trace trace;
  for (std::size_t t = training; t < history.size(); t += 7) {
    policy = policy_kind("adaptive").load(setup, policy->save());
    backtest(*policy, setup.plant, replay, t, std::min(t + 7, history.size()), outcome, &trace);
  }
  EXPECT_EQ(trace.move, score("adaptive", setup, history, training).moves);

  const Arrays arrays = policy->save();
  for (const auto& [name, numbers] : arrays) {
    Arrays damaged = arrays;
    damaged[name].pop_back();
    EXPECT_THROW(policy_kind("adaptive").load(setup, damaged), InputError) << name;
  }
}

TEST(Adaptive, ThreadsAndInstructionSetChangeNoBit) {
  const History history = farm(6);
  const Arrays first = fit("adaptive", setup_for(lossy_plant(), {}, {Isa::scalar, 1}), history, 140)->save();
  for (const Cpu& cpu : {Cpu{std::min(Isa::avx2, widest_isa()), 2}, Cpu{widest_isa(), 7}}) {
    const Arrays other = fit("adaptive", setup_for(lossy_plant(), {}, cpu), history, 140)->save();
    EXPECT_EQ(other.at("value_model"), first.at("value_model"));
  }
}

TEST(Adaptive, ItsRolloutIsItsBacktestBetweenRefits) {
  const History history = farm(22);
  const auto setup = setup_for(lossy_plant(), {3, 0});
  const std::size_t training = 19 * kDayRows + 5;
  const auto policy = fit("adaptive", setup, history, training);
  const Replay replay(history, setup.sight);
  const PathBatch batch{replay.as_path(training, history.size()), 0, 1};
  const auto rolled = [&](std::int64_t shift) {
    return policy->roll_out(batch, history.time(training) + shift, 6)[0].cost;
  };
  const double cost = score("adaptive", setup, history, training).cost;
  EXPECT_NEAR(rolled(0), cost, 1e-9 * cost);
  EXPECT_EQ(rolled(-3 * kDay), rolled(0));
  EXPECT_GT(rolled(12 * kHour), cost) << "paths that start at another hour meet another part of the shape";
}

TEST(Adaptive, IsGreedyUntilItHasSeenEnoughAndSaysSo) {
  auto setup = setup_for(lossy_plant());
  std::string warning;
  setup.monitor.warn = [&](const std::string& message) { warning = message; };
  EXPECT_EQ(score("adaptive", setup, farm(3), 10).moves, score("greedy", setup, farm(3), 10).moves);
  EXPECT_NE(warning.find("72 complete steps"), std::string::npos);
  EXPECT_LT(score("adaptive", setup, farm(25), 10).cost, score("greedy", setup, farm(25), 10).cost);
}

TEST(Adaptive, CopesWithHistoriesThatTellItNothing) {
  const auto setup = setup_for(lossy_plant(), {3, 0});
  History history = farm(8);
  std::ranges::fill(history.shortage, 0);
  std::ranges::fill(history.surplus, 0);
  const std::vector<double> still(history.size() - 100);
  EXPECT_EQ(score("adaptive", setup, history, 100).moves, still) << "no prices";
  history = farm(8);
  std::ranges::fill(history.actual, 0);
  std::ranges::fill(history.committed, 0);
  std::ranges::fill(history.shortage, 30);
  EXPECT_EQ(score("adaptive", setup, history, 100).moves, still) << "no wind";
  EXPECT_EQ(score("adaptive", setup_for({}), farm(8), 100).moves, still) << "no battery";
}

}  // namespace
}  // namespace windkeel
