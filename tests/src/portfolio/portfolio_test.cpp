// Each fast method of the portfolio against a second one that shares none of its logic.
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "papers/salas_powell/cave.hpp"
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
  return pooled_fleet(kinds, nullptr, 4).devices;
}

std::vector<double> concave_slopes(Dice& dice, std::span<const StorageDevice> devices) {
  std::vector<double> slopes;
  for (const StorageDevice& device : devices) {
    for (int k = 0; k < device.segments; ++k) slopes.push_back(dice(-2, 14));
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
  Clearing<double> clearing = clear_surplus<double>(
      {devices.data(), static_cast<int>(devices.size()), stored.data(), 1}, slopes, supply);
  return worth_of(devices, stored, table, supply,
                  [&](int m) { return take_share(devices[m], stored[m], slopes, supply.price, clearing); });
}

TEST(Portfolio, MarginsAreThoseOfSolvingEachPerturbedStepAgain) {
  Dice dice{std::mt19937(1)};  // NOLINT(bugprone-random-generator-seed)
  for (int trial = 0; trial < 4000; ++trial) {
    dice.coarse = trial % 2 == 0;
    const std::vector<StorageDevice> devices = random_devices(dice, 1 + trial % 7);
    const std::vector<double> slopes = concave_slopes(dice, devices);
    const SupplyCurve<double> supply = supply_of(dice(-1, 1.5 * devices.size()), dice(-4, 12));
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
  for (int trial = 0; trial < 300; ++trial) {
    dice.coarse = trial % 2 == 0;
    const std::vector<StorageDevice> devices = random_devices(dice, 1);
    PortfolioPath path;
    std::vector<SupplyCurve<double>> steps;
    for (int t = 0; t <= trial % 40; ++t) {
      path.push_back({dice(0, 3), dice(0, 2), dice(-4, 12)});
      steps.push_back(supply_of(path[t].wind - path[t].demand, path[t].price));
    }
    const auto profit = [&](const FlowPlan& schedule) {
      std::array<double, kStored + 1> results{};
      simulate_schedule(devices, path, schedule, false, results.data(), 1);
      return results[kProfit];
    };
    ASSERT_NEAR(profit(best_schedule(devices, path)), profit(solve_schedule_lp(devices, steps)), 1e-7)
        << trial;
  }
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
