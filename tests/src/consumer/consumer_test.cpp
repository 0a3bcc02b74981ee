// reference.csv holds answers from independent solvers for the instances `fast` and `slow`, in kWh and $/kWh.
#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <numbers>
#include <numeric>
#include <random>

#include "backends/choose.hpp"
#include "papers/kwon/fit.hpp"
#include "papers/kwon/plans.hpp"
#include "papers/kwon/rules.hpp"
#include "step/consumer_rollout.hpp"
#include "support/farm.hpp"

namespace windkeel::consumer {
namespace {

using Path = std::vector<ConsumerStep<double>>;
using Quantities = std::map<std::string, double>;

constexpr double kDiscount = 0.99;
constexpr int kPaths = 400;
constexpr int kSteps = 1440;

struct Instance {
  std::string name;
  double demand;
  double solar_share;
  Battery battery;
  int levels;  ///< the paper's

  friend void PrintTo(const Instance& instance, std::ostream* out) { *out << instance.name; }
};

Model model_for(const Instance& instance, int states = 4, double solar = 1) {
  const auto daily = [](double mean, double swing) {
    std::vector<double> values(24);
    for (int h = 0; h < 24; ++h) values[h] = mean + swing * std::sin(2 * std::numbers::pi * (h - 10) / 24);
    return values;
  };
  const double d = instance.demand;
  std::vector<double> sun(24);
  for (int h = 7; h < 18; ++h) sun[h] = solar * 8 * instance.solar_share * d * (6 - std::abs(h - 12)) / 6;
  return model_of({neighbour_chain(states, 0.15, daily(0.7 * d, 0.2 * d), daily(1.3 * d, 0.2 * d)),
                   neighbour_chain(states, 0.1, std::vector<double>(24), sun),
                   neighbour_chain(states, 0.2, daily(0.025, 0.012), daily(0.065, 0.042))});
}

/// Paths that any language can repeat: three numbers of std::minstd_rand a step.
std::vector<Path> reference_paths(const ChainProcess& process) {
  std::uint64_t number = 1;
  std::vector<Path> paths(kPaths, Path(kSteps));
  for (Path& path : paths) {
    std::array<std::ptrdiff_t, kSeries> states{4, 4, 4};
    for (int t = 0; t < kSteps; ++t) {
      for (int s = 0; s < kSeries; ++s) {
        number = number * 48271 % 2147483647;
        const double* const sums = process.cumulative(t % 24, s) + 4 * states[s];
        states[s] = std::upper_bound(sums, sums + 3, number / 2147483647.0) - sums;
        path[t].state[s] = states[s];
        path[t].value[s] = process.values(t % 24, s)[states[s]];
      }
    }
  }
  return paths;
}

class Reference : public testing::TestWithParam<Instance> {
 protected:
  FittedRule fit(Kind kind, const Model& on, const Battery& with, int levels, int actions = 0) const {
    return fit_rule(kind, on, with,
                    {levels - 1, kDiscount, actions, 0, with.store.capacity / 2, backend.get()});
  }

  /// The rows whose quantity starts with `prefix`. Each must be among those `found`.
  static void check(const Quantities& found, const std::string& prefix,
                    const std::function<double(double)>& tolerance) {
    std::ifstream file("tests/src/consumer/reference.csv");
    int rows = 0;
    for (std::string line; std::getline(file, line);) {
      if (!line.starts_with(GetParam().name + "," + prefix)) continue;
      const std::size_t first = line.find(',') + 1;
      const std::size_t last = line.find(',', first);
      const double expected = std::stod(line.substr(last + 1));
      EXPECT_NEAR(found.at(line.substr(first, last - first)), expected, tolerance(expected)) << line;
      ++rows;
    }
    EXPECT_GT(rows, 0);
  }

  static double exact(double expected) { return 1e-8 * expected; }

  std::shared_ptr<Backend> backend = choose_backend({"cpu"});
  Model model = model_for(GetParam());
  Battery battery = GetParam().battery;
  std::string papers = "levels" + std::to_string(GetParam().levels);
};

TEST_P(Reference, Values) {
  Quantities found{{"value_no_storage", fit(Kind::mdp, model, {}, 2).value},
                   {"value_no_storage_no_solar", fit(Kind::mdp, model_for(GetParam(), 4, 0), {}, 2).value},
                   {"value_states6_" + papers + "_exact_actions",
                    fit(Kind::mdp, model_for(GetParam(), 6), battery, GetParam().levels).value}};
  for (const int levels : {GetParam().levels, 49, 193, 769}) {
    const std::string name = "value_levels" + std::to_string(levels);
    found[name + "_exact_actions"] = fit(Kind::mdp, model, battery, levels).value;
    if (levels <= 49) found[name + "_13_actions"] = fit(Kind::mdp, model, battery, levels, 13).value;
  }
  check(found, "value_", exact);
}

TEST_P(Reference, Plans) {
  const CyclePlan plan = plan_cycle(model, battery, kDiscount);
  Quantities found{{"uce_cost", plan.cost}};
  for (int phase = 0; phase < 24; ++phase)
    found["uce_level_phase" + std::to_string(phase)] = plan.levels[phase];
  for (const auto& [phase, digits] : {std::pair{0, "000"}, {9, "123"}, {17, "333"}}) {
    const std::vector<double> costs =
        day_ahead_costs(model, battery, mesh_of(battery.store.capacity, 2, kDiscount), phase);
    found["ora_cost_to_go_phase" + std::to_string(phase) + "_states" + digits] =
        costs[std::stoi(digits, nullptr, 4) * chains::width_of(3) + 1];
  }
  check(found, "ora_", exact);
  check(found, "uce_cost", exact);
  check(found, "uce_level", [](double) { return 1e-4; });
}

TEST_P(Reference, CostsOnItsPaths) {
  const ProcessTable process(model);
  Batch batch{{.battery = battery, .charges_from_grid = true, .has_demand = true},
              process.view(),
              {},
              battery.store.capacity / 2,
              kDiscount,
              0,
              kSteps,
              0,
              kPaths};
  const std::vector<Path> paths = reference_paths(batch.process);
  std::vector<double> given(given_size(batch));
  Quantities found;
  for (int i = 0; i < kPaths; ++i) {
    Steps steps;
    for (int t = 0; t < kSteps; ++t) {
      const auto& [value, state] = paths[i][t];
      const std::array numbers{value[0], value[1], value[2],      state[0],
                               state[1], state[2], value[kPrice], 0.0};
      for (std::size_t k = 0; k < numbers.size(); ++k) given[given_at(batch, i, t) + k * kTile] = numbers[k];
      append(steps, {value[kSolar] - value[kDemand], 0, value[kPrice] * std::pow(kDiscount, t), 0});
    }
    found["cost_clairvoyant"] +=
        farm::score("optimal", farm::setup_of(batch.site, backend), steps, 0).cost / kPaths;
  }
  batch.given = given.data();
  const auto score = [&](const std::string& name, Kind kind, int levels = 101, int actions = 0) {
    const FittedRule fitted = fit(kind, model, battery, levels, actions);
    batch.rule = fitted.rule();
    const std::vector<double> totals = backend->roll_out_consumer(batch);
    for (int i = 0; i < kPaths; ++i) found["cost_" + name] += totals[total_at(i, kCost)] / kPaths;
    found["excess_" + name] = found["cost_" + name] - found["cost_mdp_levels193"];
  };
  score("mdp_levels193", Kind::mdp, 193);
  score("mdp_" + papers + "_exact_actions", Kind::mdp, GetParam().levels);
  score("mdp_" + papers + "_13_actions", Kind::mdp, GetParam().levels, 13);
  score("ora", Kind::ora);
  score("ola", Kind::ola);
  score("ola_rate_limited", Kind::ola_rate_limited);
  score("tba", Kind::tba);
  score("tba_clipped", Kind::tba_clipped);
  score("noa", Kind::noa);
  score("hwr", Kind::hwr);
  score("no_storage", Kind::none);
  check(found, "cost_", [](double expected) { return 1e-4 * expected; });
  // Less than any of their standard errors.
  check(found, "excess_", [](double) { return 0.04; });
}

INSTANTIATE_TEST_SUITE_P(Consumer, Reference,
                         testing::Values(Instance{"fast", 567.5, 0.5357, {{600}, 1, 1, 300, 300}, 7},
                                         Instance{"slow", 368.7, 0.468, {{800}, 0.85, 0.85, 100, 100}, 9}),
                         [](const auto& each) { return each.param.name; });

/// Days of two steps, from a Wednesday. Demand is 1 or 3: it keeps its state all the working week, and turns
/// at each step of the weekend. The sun shines in the second step.
std::vector<Reading> restless_weekends() {
  std::vector<Reading> rows;
  int state = 0;
  for (int t = 4; t < 4 + 14 * 40; ++t) {
    const bool weekend = t % 14 >= 10;
    rows.push_back({1.0 + 2 * state, t % 2 * (1.0 + t / 2 % 2), weekend ? 10.0 : 50.0});
    state = weekend && t % 14 != 13 ? 1 - state : state;
  }
  return rows;
}

TEST(ConsumerFit, RangesShareTheirStatesAndWeekendsHaveTheirOwnMatrix) {
  const Model model = fit_by_range(restless_weekends(), {2, 2, true, 4});
  ASSERT_EQ(model.period(), 14);
  EXPECT_EQ(model.phases[3][kDemand].values, std::vector({1.0, 3.0}));
  EXPECT_EQ(model.phases[3][kDemand].matrix, std::vector({1.0, 0.0, 0.0, 1.0}));
  EXPECT_EQ(model.phases[10][kDemand].matrix, std::vector({0.25, 0.75, 0.75, 0.25}));
  EXPECT_EQ(model.phases[10][kPrice].values, std::vector({10.0, 50.0}));
  EXPECT_EQ(model.phases[0][kSolar].values, std::vector({0.0, 0.0}));
  EXPECT_EQ(model.phases[0][kSolar].matrix, std::vector({0.0, 1.0, 0.0, 1.0}));  // no dawn is dark
  EXPECT_EQ(model.phases[1][kSolar].values, std::vector({0.0, 2.0}));
  // A number outside the range takes the nearest state, and is billed as it is.
  const ConsumerStep<double> seen = model.reveal(1, {99, 0.9, -5});
  EXPECT_EQ(std::to_array(seen.state), (std::array{1.0, 0.0, 0.0}));
  EXPECT_EQ(std::to_array(seen.value), (std::array{99.0, 0.9, -5.0}));
}

TEST(ConsumerFit, QuantilesKeepEachPhasesMeanThroughSpikesTiesAndGaps) {
  for (int seed = 0; seed < 20; ++seed) {
    std::mt19937 random(seed);
    std::vector<Reading> rows(300);
    for (Reading& row : rows)
      row = {1.0 * (random() % 3), random() % 9 == 0 ? kMissing : 0, std::exp(random() % 900 / 100.0) - 9};
    const Model model = fit_by_quantile(rows, {2 + seed % 5, 3, false, 1});
    for (int chain = 0; chain < 3 * kSeries; ++chain) {
      const int phase = chain / kSeries;
      const int series = chain % kSeries;
      const PhaseChain& fitted = model.phases[phase][series];
      const std::ptrdiff_t n = model.states();
      double sum = 0;
      double count = 0;
      for (std::size_t t = (phase + 2) % 3; t < rows.size(); t += 3) {
        if (!is_number(rows[t][series])) continue;
        sum += rows[t][series];
        ++count;
        EXPECT_GT(fitted.shares[fitted.state_of(rows[t][series])], 0);
      }
      EXPECT_NEAR(fitted.mean(), sum / count, 1e-9);
      EXPECT_TRUE(std::ranges::is_sorted(fitted.values));
      for (auto row = fitted.matrix.begin(); row != fitted.matrix.end(); row += n)
        EXPECT_NEAR(std::accumulate(row, row + n, 0.0), 1, 1e-12);
    }
  }
}

TEST(ConsumerFit, QuantilesGiveWeekendsTheirOwnPrices) {
  const Model model = fit_by_quantile(restless_weekends(), {4, 2, true, 4});
  for (int phase = 0; phase < 14; ++phase)
    EXPECT_EQ(model.phases[phase][kPrice].mean(), phase >= 10 ? 10 : 50);
}

// Weekdays that repeat share their plans. When the week starts on another day, other days are shared.
TEST(ConsumerFit, OraIsTheSameWhicheverDayTheWeekStartsOn) {
  const Model model = fit_by_quantile(restless_weekends(), {4, 2, true, 4});
  const Battery battery{{2}, 0.9, 0.9, 1, 1};
  const std::vector<double> table = fit_rule(Kind::ora, model, battery, {}).table;
  const std::ptrdiff_t size = std::ssize(table) - chains::kSlack;
  for (int day = 1; day < 7; ++day) {
    Model turned = model;
    std::ranges::rotate(turned.phases, turned.phases.begin() + std::ptrdiff_t{day} * model.day);
    std::vector<double> expected = table;
    std::rotate(expected.begin(), expected.begin() + size / 7 * day, expected.begin() + size);
    EXPECT_NE(expected, table);
    EXPECT_EQ(fit_rule(Kind::ora, turned, battery, {}).table, expected) << day;
  }
}

}  // namespace
}  // namespace windkeel::consumer
