#include <gtest/gtest.h>

#include <numbers>

#include "cpu/launchers.hpp"
#include "policies/adaptive/fit.hpp"
#include "support/farm.hpp"
#include "support/markov_farm.hpp"

namespace windkeel::farm {
namespace {

constexpr std::size_t kDayRows = 24;

Setup setup_for(const Site& site, Lags lags = {}, Cpu cpu = {widest_isa(), 1}) {
  return setup_of(site, make_cpu_backend(cpu), {}, lags);
}

Site lossy_site() {
  return {.battery = {.store = {12},
                      .charge_efficiency = 0.9,
                      .discharge_efficiency = 0.9,
                      .max_charge = 5,
                      .max_discharge = 5}};
}

double daily_price(std::size_t hour) { return 40 + 25 * std::sin(2 * std::numbers::pi * hour / 24); }

/// Hourly wind that wanders, committed by persistence over three hours, under prices with a daily shape,
/// spikes and some negative hours. A few steps have gaps.
Steps windy(std::size_t days) {
  cases::Random random(3);
  Steps history;
  double wind = 10;
  for (std::size_t t = 0; t < days * kDayRows; ++t) {
    wind += 0.1 * (10 - wind) + random.real(-3, 3);
    const double price = daily_price(t) * (random.chance(0.02) ? 6 : 1) + random.real(-18, 18);
    append(history, {random.chance(0.01) ? kMissing : std::max(wind, 0.0), 0,
                     random.chance(0.01) ? kMissing : price, 10});
  }
  history.committed = persistence(history.net, 3);
  return history;
}

TEST(MarkovFarm, ItsOptimumPaysItsExpectedCost) {
  const markov_farm::Optimum optimum;
  EXPECT_NEAR(optimum.cost_on(markov_farm::history(1'000'000, 1), 0) / 1e6 / optimum.mean_cost(), 1, 0.015);
}

TEST(Adaptive, IsWithinTwoPercentOfTheMarkovOptimum) {
  const std::size_t training = 180 * kDayRows;
  const Steps history = markov_farm::history(2 * training, 1);
  const auto setup = setup_for(markov_farm::site());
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
  Steps history = windy(40);
  history.start = 5 * kHour;
  for (std::size_t t = 0; t < history.size(); ++t)
    history.shortage[t] = t % 97 < 7 ? kMissing : daily_price(t);
  const auto setup = equipped(setup_for(lossy_site(), {0, 2}));
  const adaptive::Recording recording(frame_for(history, setup.lags));
  const auto fitted = std::make_unique<adaptive::Fit>();
  measure_channels(*fitted, setup, recording);
  fit_forecasts(*fitted, setup, recording);
  adaptive::TrainingSet seen;
  extend(seen, *fitted, setup, recording);
  for (std::size_t i = seen.rows.size() - 100; i < seen.rows.size(); ++i) {
    const adaptive::Row& row = seen.rows[i];
    const std::size_t t = seen.step_of_row[i];
    EXPECT_NEAR(row.step.shortage, daily_price(t), 5);
    EXPECT_NEAR(row.step.surplus, 10, 0.5);
    const adaptive::Outlook<float>& outlook = row.situation.outlook;
    EXPECT_NEAR(outlook.signals[adaptive::kPriceWindows + 2] * outlook.scale /
                    fitted->channels[adaptive::kBuy].per_unit,
                daily_price(t + 3), 5);
  }
}

/// Frozen as fitted on the first 60 days. The rest is long, so that no few spikes decide a comparison.
double long_run_cost(const char* name, const Setup& setup) {
  static const Steps history = windy(1500);
  const std::size_t training = 60 * kDayRows;
  return on_paths(name, setup, fit(name, setup, history, training), rest_as_path(setup, history, training))[0]
      .cost;
}

TEST(Adaptive, BeatsGreedyAndOscWhateverTheSite) {
  std::vector setups(7, setup_for(lossy_site(), {3, 0}));
  setups[1].lags = {0, 2};
  setups[2].site.battery.store = {12, 0.98, 0.02};
  setups[3].site.battery.discharge_wear = 8;
  setups[4].site.shortage = setups[4].site.surplus = {0.05, 5, true};
  setups[5].site.curtail = true;
  setups[5].site.export_limit = 16;
  setups[6].site.battery = {.store = {0.01}};
  for (std::size_t i = 0; i < setups.size(); ++i) {
    const double cost = long_run_cost("adaptive", setups[i]);
    for (const char* rival : {"greedy", "osc"}) {
      EXPECT_LT(cost, long_run_cost(rival, setups[i])) << rival << " on site " << i;
    }
  }
}

TEST(Adaptive, UsesTheCommitmentsThatItKnows) {
  EXPECT_LT(long_run_cost("adaptive", setup_for(lossy_site(), {3, 0})),
            long_run_cost("adaptive", setup_for(lossy_site())));
}

TEST(Adaptive, DoesNotDependOnTheUnits) {
  const Steps history = windy(12);
  const double cost = score("adaptive", setup_for(lossy_site(), {3, 1}), history, 200).cost;
  Steps scaled = history;
  for (double& committed : scaled.committed) committed *= 0x1p12;  // these run on past the last step
  for (std::size_t t = 0; t < history.size(); ++t) {
    scaled.net[t] *= 0x1p12;
    scaled.shortage[t] *= 0x1p-8;
    scaled.surplus[t] *= 0x1p-8;
  }
  Site site = lossy_site();
  site.battery.store.capacity *= 0x1p12;
  site.battery.max_charge = site.battery.max_discharge = 5 * 0x1p12;
  EXPECT_NEAR(score("adaptive", setup_for(site, {3, 1}), scaled, 200).cost / 16, cost, 1e-9 * cost);
}

TEST(Adaptive, SeesOnlyThePast) {
  const Steps history = windy(12);
  const auto setup = setup_for(lossy_site(), {3, 2});
  const std::size_t training = 100;
  const std::size_t now = 200;
  Steps changed = history;
  for (std::size_t t = now + 1; t < history.size(); ++t) {
    changed.net[t] += 4;
    changed.shortage[t - 2] *= 3;
    if (t > now + 3) changed.committed[t] += 7;
  }
  const std::vector<double> moves = score("adaptive", setup, history, training).moves;
  const std::vector<double> others = score("adaptive", setup, changed, training).moves;
  EXPECT_NE(moves, others);
  EXPECT_GT(std::ranges::mismatch(moves, others).in1 - moves.begin(), now - training);
}

TEST(Adaptive, CarriesOnBitForBitFromItsSavedArrays) {
  const Steps history = windy(9);
  const auto setup = setup_for(lossy_site(), {3, 1});
  const std::size_t training = 30;  // too few to fit on, at first
  std::unique_ptr<Policy> policy = fit("adaptive", setup, history, training);
  Score so_far;
  for (std::size_t t = training; t < history.size(); t += 7) {
    policy = load("adaptive", setup, policy->save());
    so_far = run(*policy, setup, history, t, std::min(t + 7, history.size()), so_far);
  }
  EXPECT_EQ(so_far.moves, score("adaptive", setup, history, training).moves);

  const Arrays arrays = policy->save();
  for (const auto& [name, numbers] : arrays) {
    Arrays damaged = arrays;
    damaged[name].pop_back();
    EXPECT_THROW(load("adaptive", setup, damaged), InputError) << name;
  }
}

/// Six steps for each hour of `windy`, at which most refits keep the forecasts.
std::pair<Steps, Setup> ten_minute_farm(std::size_t days) {
  Steps history = windy(6 * days);
  auto setup = setup_for(lossy_site(), {3, 1});
  history.step = setup.step = kHour / 6;
  return {history, setup};
}

TEST(Adaptive, CarriesOnBitForBitThroughRefitsThatKeepItsForecasts) {
  const auto [history, setup] = ten_minute_farm(9);
  const std::size_t training = 600;
  std::unique_ptr<Policy> policy = fit("adaptive", setup, history, training);
  Score so_far;
  int kept = 0;
  int renewed = 0;
  for (std::size_t t = training; t < history.size(); t += 100) {
    const Arrays before = policy->save();
    policy = load("adaptive", setup, before);
    so_far = run(*policy, setup, history, t, std::min(t + 100, history.size()), so_far);
    const Arrays after = policy->save();
    if (after.at("rounds") != before.at("rounds"))
      ++(after.at("forecast_weights") == before.at("forecast_weights") ? kept : renewed);
  }
  EXPECT_GT(kept, 0);
  EXPECT_GT(renewed, 0);
  EXPECT_EQ(so_far.moves, score("adaptive", setup, history, training).moves);
}

TEST(Adaptive, BatteriesThatAreFittedTogetherActAsTheyDoAlone) {
  const auto [history, first] = ten_minute_farm(8);
  const std::size_t training = 600;
  std::vector setups(3, first);
  setups[1].site.battery.store.capacity = 40;
  setups[2].site.shortage.fixed = 20;  // which changes the unit of price, and so the forecasts
  for (auto& setup : setups) setup = equipped(setup);
  setups[0].threads = 2;
  const auto together =
      spec_of("adaptive").fit_batch(setups, known_after(frame_for(history, first.lags), training));
  for (std::size_t i = 0; i < setups.size(); ++i) {
    EXPECT_EQ(run(*together[i], setups[i], history, training, history.size()).moves,
              score("adaptive", setups[i], history, training).moves)
        << i;
  }
}

TEST(Adaptive, ThreadsAndInstructionSetChangeNoBit) {
  const Steps history = windy(6);
  const Arrays first = fit("adaptive", setup_for(lossy_site(), {}, {Isa::scalar, 1}), history, 140)->save();
  for (const Cpu& cpu : {Cpu{std::min(Isa::avx2, widest_isa()), 2}, Cpu{widest_isa(), 7}}) {
    const Arrays other = fit("adaptive", setup_for(lossy_site(), {}, cpu), history, 140)->save();
    EXPECT_EQ(other.at("coefficients"), first.at("coefficients"));
  }
}

TEST(Adaptive, ItsRolloutIsItsBacktestBetweenRefits) {
  const Steps history = windy(22);
  const auto setup = setup_for(lossy_site(), {3, 0});
  const std::size_t training = 19 * kDayRows + 5;
  const auto policy = fit("adaptive", setup, history, training);
  const auto rolled = [&](std::int64_t shift) {
    PathSource source = rest_as_path(setup, history, training);
    source.start += shift;
    return policy->roll_out(source, 0, 1).value_or(PathResults{}).outcomes.at(0).cost;
  };
  const double cost = score("adaptive", setup, history, training).cost;
  EXPECT_NEAR(rolled(0), cost, 1e-9 * cost);
  EXPECT_EQ(rolled(-7 * kDay), rolled(0));
  EXPECT_GT(rolled(12 * kHour), cost) << "paths that start at another hour meet another part of the shape";
}

TEST(Adaptive, IsGreedyUntilItHasSeenEnoughAndSaysSo) {
  auto setup = setup_for(lossy_site());
  std::string warning;
  setup.monitor.advise = [&](const SettingList& /*settings*/, const std::string& message) {
    warning = message;
  };
  EXPECT_EQ(score("adaptive", setup, windy(3), 10).moves, score("greedy", setup, windy(3), 10).moves);
  EXPECT_NE(warning.find("72 complete steps"), std::string::npos);
  EXPECT_LT(score("adaptive", setup, windy(25), 10).cost, score("greedy", setup, windy(25), 10).cost);
}

TEST(Adaptive, CopesWithHistoriesThatTellItNothing) {
  const auto setup = setup_for(lossy_site(), {3, 0});
  Steps history = windy(8);
  std::ranges::fill(history.shortage, 0);
  std::ranges::fill(history.surplus, 0);
  const std::vector<double> still(history.size() - 100);
  EXPECT_EQ(score("adaptive", setup, history, 100).moves, still) << "no prices";
  history = windy(8);
  std::ranges::fill(history.net, 0);
  std::ranges::fill(history.committed, 0);
  std::ranges::fill(history.shortage, 30);
  EXPECT_EQ(score("adaptive", setup, history, 100).moves, still) << "no wind";
  EXPECT_EQ(score("adaptive", setup_for({}), windy(8), 100).moves, still) << "no battery";
}

}  // namespace
}  // namespace windkeel::farm
