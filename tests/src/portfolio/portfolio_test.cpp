// Each fast method of the portfolio against a second one that shares none of its logic.
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "backends/choose.hpp"
#include "core/error.hpp"
#include "papers/salas_powell/cave.hpp"
#include "papers/salas_powell/dynamics.hpp"
#include "papers/salas_powell/foresight.hpp"
#include "papers/salas_powell/margins.hpp"

namespace windkeel::portfolio {
namespace {

struct Dice {
  std::mt19937 engine;
  bool coarse = false;  ///< only five values in a range, so that there are many ties

  double operator()(double low, double high) {
    const double share = std::uniform_real_distribution()(engine);
    return std::lerp(low, high, coarse ? std::floor(5 * share) / 4 : share);
  }
};

std::vector<StorageDevice> random_devices(Dice& dice, int count) {
  std::vector<DeviceKind> kinds(count);
  for (DeviceKind& kind : kinds) {
    const double capacity = dice(2, 6);
    kind.device = {capacity,   dice(0.5, 1), dice(0.5, 1),     dice(0.5, 2.5),
                   dice(0, 2), dice(0, 0.5), dice(0, capacity)};
  }
  return pooled_fleet(kinds, {}, nullptr, 4).devices;
}

GridLine random_line(Dice& dice, int trial) {
  return trial % 4 < 2 ? GridLine{} : GridLine{true, dice(0, 2)};
}

PortfolioPath random_path(Dice& dice, int steps) {
  PortfolioPath path;
  for (int t = 0; t < steps; ++t)
    path.push_back({t % 11 == 7 ? kMissing : dice(0, 3), dice(0, 2), dice(-4, 12)});
  return path;
}

double profit_of(const Fleet& fleet, const PortfolioPath& path, const FlowPlan& plan) {
  const PortfolioDynamics dynamics(fleet, 0);
  State state = dynamics.initial;
  std::vector<double> numbers(dynamics.trace_only);
  double profit = 0;
  for (auto flows = plan.begin(); const PortfolioStep<double>& seen : path) {
    Decision decision;
    for (const StorageDevice& device : fleet.devices) add_flows(decision, device, *flows++);
    const std::array values{seen.wind, seen.demand, seen.price};
    dynamics.begin_step({}, {values}, state);
    profit -= dynamics.settle({}, {values}, decision, state, numbers).cost;
  }
  return profit;
}

void add_self_discharge(StorageDevice& device, double retention, double floor) {
  device.retention = retention;
  device.floor = floor;
  device.leak = (1 - retention) * floor;
}

std::vector<double> concave_slopes(Dice& dice, std::span<const StorageDevice> devices) {
  std::vector<double> slopes;
  for (const StorageDevice& device : devices) {
    for (int k = 0; k < device.segments; ++k) slopes.push_back(dice(-6, 14));
    std::sort(slopes.begin() + device.first, slopes.end(), std::greater());
  }
  return slopes;
}

double value_of(const StorageDevice& device, const double* slopes, double stored) {
  double value = 0;
  for (int k = 0; k < device.segments; ++k)
    value += slopes[device.first + k] * std::clamp(stored - k * device.mesh, 0.0, device.mesh);
  return value;
}

/// A step's profit and the value after it, when `flows_of` decides.
template <class Decide>
double worth_of(std::span<const StorageDevice> devices, std::span<const double> stored, const double* slopes,
                const SupplyCurve<double>& supply, Decide flows_of) {
  double worth = 0;
  double charged = 0;
  double delivered = 0;
  for (int m = 0; m < std::ssize(devices); ++m) {
    const Flows<double> flows = flows_of(m);
    const double after = stored_after(devices[m], stored[m], flows);
    worth += value_of(devices[m], slopes, after) - devices[m].holding_cost * after;
    charged += flows.charge;
    delivered += flows.withdrawal * devices[m].discharge_efficiency;
  }
  return worth + trade_profit(supply, charged, delivered);
}

/// By the rollouts' search, which the conformance tests hold against all flows.
double best_worth(std::span<const StorageDevice> devices, std::vector<double> stored, const double* table,
                  const SupplyCurve<double>& supply) {
  const SlopeRow<double> slopes{table, 0};
  Clearing<double> clearing = clear_supply<double>(
      {devices.data(), static_cast<int>(devices.size()), stored.data(), 1}, slopes, supply);
  return worth_of(devices, stored, table, supply,
                  [&](int m) { return take_share(devices[m], stored[m], slopes, supply, clearing); });
}

TEST(Portfolio, MarginsAreThoseOfSolvingEachPerturbedStepAgain) {
  Dice dice{std::mt19937(1)};  // NOLINT(bugprone-random-generator-seed)
  for (int trial = 0; trial < 8000; ++trial) {
    dice.coarse = trial % 2 == 0;
    const std::vector<StorageDevice> devices = random_devices(dice, 1 + trial % 7);
    const std::vector<double> slopes = concave_slopes(dice, devices);
    const SupplyCurve<double> supply =
        supply_of(random_line(dice, trial), dice(-1, 1.5 * devices.size()), dice(-4, 12));
    std::vector<double> stored(devices.size());
    std::ranges::transform(devices, stored.begin(), &StorageDevice::initial);
    MeritOrder order(devices);
    order.clear(supply, slopes.data(), stored);
    const double worth =
        worth_of(devices, stored, slopes.data(), supply, [&](int m) { return order.flows(m); });
    ASSERT_NEAR(worth, best_worth(devices, stored, slopes.data(), supply), 1e-10) << trial;
    for (int m = 0; m < std::ssize(devices); ++m) {
      const StorageDevice& device = devices[m];
      for (const double extra :
           {-std::min(device.mesh, stored[m]), std::min(device.mesh, device.capacity - stored[m])}) {
        std::vector<Shift> shifts;
        double changed = worth + order.perturb(m, extra, shifts);
        std::vector<double> moved(devices.size());
        for (const Shift& shift : shifts) moved[shift.device] += shift.energy;
        for (int k = 0; k < std::ssize(devices); ++k) {
          const double after = stored_after(devices[k], stored[k], order.flows(k));
          changed += value_of(devices[k], slopes.data(), after + moved[k]) -
                     value_of(devices[k], slopes.data(), after);
        }
        std::vector<double> perturbed = stored;
        perturbed[m] += extra;
        ASSERT_NEAR(changed, best_worth(devices, perturbed, slopes.data(), supply), 1e-10)
            << trial << " " << m << " " << extra;
      }
    }
  }
}

TEST(Portfolio, OneDevicesRecursionFindsTheOptimumOfTheLinearProgramme) {
  Dice dice{std::mt19937(2)};  // NOLINT(bugprone-random-generator-seed)
  for (int trial = 0; trial < 600; ++trial) {
    dice.coarse = trial % 2 == 0;
    Fleet fleet{.devices = random_devices(dice, 1), .line = random_line(dice, trial)};
    if (trial % 3 == 0) add_self_discharge(fleet.devices[0], dice(0.8, 1), 0);
    const PortfolioPath path = random_path(dice, 1 + trial % 40);
    const FlowPlan dense = solve_flows_lp(fleet.devices, known_steps(fleet.line, path));
    FlowPlan plan;
    for (auto next = dense.begin(); const PortfolioStep<double>& seen : path)
      plan.push_back(is_gap(seen) ? Flows<double>{} : *next++);
    ASSERT_NEAR(profit_of(fleet, path, best_flows(fleet, path)), profit_of(fleet, path, plan), 1e-7) << trial;
  }
}

/// The best profit of a lossless device on prices alone, by trying every level that is a multiple of 1 /
/// `fine`.
double best_on_grid(const StorageDevice& device, const PortfolioPath& path, int fine) {
  const int top = static_cast<int>(device.capacity) * fine;
  std::vector<double> value(top + 1);
  for (std::size_t t = path.size(); t-- > 0;) {
    const std::vector<double> next = value;
    for (int from = 0; from <= top; ++from) {
      const double rested =
          std::max(device.retention * (1.0 * from / fine + device.floor) - device.floor, 0.0);
      value[from] = -kInfinity;
      for (int to = 0; to <= top; ++to) {
        const double move = 1.0 * to / fine - rested;
        if (move <= device.max_charge && -move <= device.max_withdrawal)
          value[from] = std::max(value[from], next[to] - path[t].price * move);
      }
    }
  }
  return value[0];
}

TEST(Portfolio, SelfDischargeThatStopsAtAFloorIsSolvedExactly) {
  Dice dice{std::mt19937(4), true};  // NOLINT(bugprone-random-generator-seed)
  for (int trial = 0; trial < 60; ++trial) {
    // Halving a whole number four times, forward or backward, keeps every kink on a grid of 1 / 32.
    Fleet fleet{{{.capacity = 4, .max_charge = dice(1, 5), .max_withdrawal = dice(1, 5)}}};
    add_self_discharge(fleet.devices[0], 0.5, dice(0, 4));
    PortfolioPath path;
    for (int t = 0; t < 5; ++t) path.push_back({0, 0, dice(-4, 4) * dice(1, 9)});
    ASSERT_NEAR(profit_of(fleet, path, best_flows(fleet, path)), best_on_grid(fleet.devices[0], path, 32),
                1e-9)
        << trial;
  }
}

TEST(Portfolio, OptimalRefusesDevicesThatCompeteAndLeakToAFloor) {
  Dice dice{std::mt19937(5)};  // NOLINT(bugprone-random-generator-seed)
  Fleet fleet{.devices = random_devices(dice, 2)};
  add_self_discharge(fleet.devices[1], 0.99, 1);
  EXPECT_THROW(best_flows(fleet, random_path(dice, 30)), InputError);
}

TEST(Portfolio, BehindALargeLineStorageSavesWhatItWouldOnThePricesAlone) {
  Dice dice{std::mt19937(6)};  // NOLINT(bugprone-random-generator-seed)
  for (int trial = 0; trial < 30; ++trial) {
    Fleet fleet{.devices = random_devices(dice, 1 + trial % 3)};
    for (StorageDevice& device : fleet.devices) add_self_discharge(device, dice(0.9, 1), dice(0, 1));
    const PortfolioPath path = random_path(dice, 200);
    PortfolioPath prices = path;
    for (PortfolioStep<double>& seen : prices) seen = {0 * seen.wind, 0, seen.price};
    const double alone = profit_of(fleet, prices, best_flows(fleet, prices));
    fleet.line = {true, 1000};
    const double saving =
        profit_of(fleet, path, best_flows(fleet, path)) - profit_of({.line = fleet.line}, path, {});
    ASSERT_NEAR(saving, alone, 1e-7) << trial;
  }
}

TEST(Portfolio, PoliciesThatKnowThePathComeCloseToOptimalAndNeverBeatIt) {
  Dice dice{std::mt19937(7)};  // NOLINT(bugprone-random-generator-seed)
  const auto backend = choose_backend({"cpu"});
  for (int trial = 0; trial < 12; ++trial) {
    std::vector<DeviceKind> kinds(1 + trial % 2);
    for (DeviceKind& kind : kinds) {
      kind.device = {dice(3, 6), dice(0.8, 1), dice(0.8, 1), dice(0.5, 1.5), dice(0.5, 1.5), 0.01};
      if (trial % 3 > 0) add_self_discharge(kind.device, 0.98, kinds.size() == 1 ? 0.5 : 0);
    }
    const Fleet fleet = pooled_fleet(kinds, {true, dice(0.5, 1.5)}, nullptr, 40);
    const PortfolioPath path = random_path(dice, 48);
    const ExogenousModel model = known_model(path);
    const MarkovModel markov = markov_model_of(model, 1);
    const double base = profit_of({.line = fleet.line}, path, {});
    const double best = profit_of(fleet, path, best_flows(fleet, path)) - base;
    const auto share = [&](const ValuePolicy& policy) {
      const PortfolioBatch batch{.devices = fleet.devices.data(),
                                 .device_count = static_cast<int>(kinds.size()),
                                 .table = policy.table(),
                                 .steps = model.periods,
                                 .count = 1,
                                 .sampler = model.sampler(1, Purpose::scenario_model),
                                 .line = fleet.line};
      return (backend->roll_out_portfolio(batch)[kProfit] - base) / best;
    };
    for (const double found :
         {share(solve_mdp(fleet, markov, *backend, {})), share(plan_mpc(fleet, markov, 48, *backend, {})),
          share(train_adp(fleet, model, {.iterations = 500}, {}))}) {
      EXPECT_GT(found, 0.95) << trial;
      EXPECT_LT(found, 1 + 1e-9) << trial;
    }
  }
}

TEST(Portfolio, TheDynamicsCutWithdrawalsToWhatTheLineHasRoomFor) {
  const StorageDevice full{.capacity = 4, .discharge_efficiency = 0.5, .max_withdrawal = 2, .initial = 4};
  const Fleet fleet{.devices = {full, full}, .line = {true, 3}};
  const FlowPlan greedy{{0, 9}, {0, 9}};
  EXPECT_DOUBLE_EQ(profit_of(fleet, {{0, 0, 10}}, greedy), 20);
  EXPECT_DOUBLE_EQ(profit_of(fleet, {{2.5, 0, 10}}, greedy), 30);
  EXPECT_DOUBLE_EQ(profit_of(fleet, {{5, 0, -10}}, greedy), 0);
}

TEST(Portfolio, UpdatesKeepSlopesConcave) {
  Dice dice{std::mt19937(3)};  // NOLINT(bugprone-random-generator-seed)
  std::vector<double> slopes(12);
  StepsizeState learning;
  for (int n = 0; n < 2000; ++n) {
    const double observed[] = {dice(-50, 50), dice(-50, 50)};
    update_slopes(slopes, static_cast<int>(dice(0, 13)), 1 + n % 5, observed, {n % 2 == 0, 0.5}, learning);
    ASSERT_TRUE(std::ranges::is_sorted(slopes, std::greater())) << n;
  }
}

TEST(Portfolio, HarmonicStepsOfOneTakeTheMean) {
  std::vector<double> slopes(2);
  StepsizeState learning;
  for (const double x : {9.0, 3.0, 6.0})
    update_slopes(slopes, 1, 1, std::array{x + 10, x}.data(), {true, 1}, learning);
  EXPECT_DOUBLE_EQ(slopes[0], 16);
  EXPECT_DOUBLE_EQ(slopes[1], 6);
}

TEST(Portfolio, BakfStepsAreLongUnderBiasAndShortInNoise) {
  EXPECT_EQ(Bakf().step(0, 0.1), 1);
  EXPECT_EQ(Bakf().step(7, 0.1), 1);
  Bakf biased;
  Bakf noisy;
  for (int n = 0; n < 100; ++n) {
    biased.step(5, 0.1);
    noisy.step(n % 2 == 0 ? 5 : -5, 0.1);
  }
  EXPECT_NEAR(biased.step(5, 0.1), 1, 1e-12);
  EXPECT_LT(noisy.step(5, 0.1), 0.05);
}

}  // namespace
}  // namespace windkeel::portfolio
