// How F and its policy approach the truth. The true distribution is a fixed pool of steps, each as likely,
// so the true F is a fit to the whole pool on a fine grid. The tables printed here are in the docs.
#include <gtest/gtest.h>

#include <algorithm>

#include "backends/choose.hpp"
#include "papers/lu/value_error.hpp"
#include "scenarios/resampling.hpp"
#include "solvers/value_function.hpp"
#include "step/decision.hpp"
#include "support/cases.hpp"
#include "support/farm.hpp"

namespace windkeel {
namespace {

constexpr double kCapacity = 10;
constexpr double kDiscount = 0.9;
constexpr int kFineLevels = 320;

class Convergence : public testing::Test {
 protected:
  Convergence() {
    cases::Random random(1);
    for (int i = 0; i < 2000; ++i) {
      append(pool, {10 + random.real(-3, 3), 10, random.real(10, 90), random.real(0, 20)});
    }
    truth = fit(pool, kFineLevels, true);
  }

  ValueProblem problem_of(std::span<const Stage> samples, int levels, bool interpolated) const {
    return {samples, {site.battery.store, levels, interpolated}, kDiscount};
  }

  std::vector<double> fit(const Steps& history, int levels, bool interpolated) const {
    const std::vector<Stage> samples = samples_of(site, history);
    const ValueProblem problem = problem_of(samples, levels, interpolated);
    return solve_values(*backend, {&problem, 1}, 1)[0].value;
  }

  Steps draw(cases::Random& random, int count) const {
    Steps history;
    for (int i = 0; i < count; ++i)
      append(history, pool[random.integer(0, static_cast<int>(pool.size()) - 1)]);
    return history;
  }

  double error_of(const std::vector<double>& value) const {
    double error = 0;
    for (std::size_t k = 0; k < value.size(); ++k) {
      error = std::max(error, std::abs(value[k] - truth[k * kFineLevels / (value.size() - 1)]));
    }
    return error;
  }

  /// Along the policy's own path, the mean of how much its move raises cost + discount x the true F above
  /// the least possible. The policy fitted to the true distribution has none.
  double regret_of(Policy& policy, const Steps& path, double& stored) const {
    std::vector<double> table(table_size(kFineLevels));
    fill_table(table.data(), truth.data(), kFineLevels, kDiscount);
    const ValueTable<double> future(table.data(), kFineLevels);
    double regret = 0;
    const auto setup = farm::setup_of(site, backend);
    const std::shared_ptr<const Dynamics> dynamics = farm::equipped(setup).dynamics;
    const Frame frame = farm::frame_for(path, {});
    Simulation simulation({State{.stored = stored}});
    simulation.observations[0] = observation_before(frame, 0);
    simulation.traces.resize(1);
    simulation.run(*dynamics, policy, std::array{&frame}, 0, frame.rows);
    for (std::size_t t = 0; t < path.size(); ++t) {
      const StepRecord& step = simulation.traces[0].steps[t];
      regret += step.cost + future.at(step.stored * kFineLevels / kCapacity) -
                best_move(stage_of(site, path[t]), future, kCapacity, stored).least;
      stored = step.stored;
    }
    return regret / path.size();
  }

  std::unique_ptr<Policy> policy_of(const char* name, const Steps& training, int levels,
                                    bool interpolated) const {
    return farm::fit(name,
                     farm::setup_of(site, backend,
                                    {.levels = levels, .discount = kDiscount, .interpolated = interpolated}),
                     training, training.size());
  }

  ValueBounds bounds_of(const Steps& history, const std::vector<double>& value) const {
    const std::vector<Stage> samples = samples_of(site, history);
    return value_bounds(site, history, problem_of(samples, static_cast<int>(value.size()) - 1, false), value);
  }

  Site site{.battery = {.store = {kCapacity}, .charge_efficiency = 0.9, .discharge_efficiency = 1 / 1.1}};
  std::shared_ptr<Backend> backend = choose_backend({.kind = "cpu"});
  Steps pool;
  std::vector<double> truth;
};

/// Theorem 2 has the error fall as N^-1/2, and Theorem 4 the regret no slower.
TEST_F(Convergence, WithSamples) {
  constexpr int kFits = 100;
  cases::Random random(2);
  const Steps path = draw(random, 1000);
  std::vector<double> errors;
  std::vector<double> regrets;
  for (const int count : {25, 100, 400, 1600}) {
    double error = 0;
    double regret = 0;
    double bound = 0;
    for (int i = 0; i < kFits; ++i) {
      const Steps training = draw(random, count);
      const auto osc = policy_of("osc", training, 80, true);
      const std::vector<double> value = osc->save().at("value");
      double stored = kCapacity / 2;
      error += error_of(value) / kFits;
      regret += regret_of(*osc, path, stored) / kFits;
      bound += bounds_of(training, value).sampling / kFits;
      EXPECT_LT(error_of(value), bounds_of(training, value).sampling);
    }
    std::printf("samples %5d  error %7.3g  Theorem 2 %8.0f  regret %.2g\n", count, error, bound, regret);
    errors.push_back(error);
    regrets.push_back(regret);
  }
  // 64 times the samples give an eighth of the error. Each mean of 100 is good to 7%, and so the ratio to
  // 10%.
  EXPECT_GT(errors.front() / errors.back(), 8 * (1 - 2 * 0.1));
  EXPECT_GT(regrets.front() / regrets.back(), 8);
  EXPECT_TRUE(std::ranges::is_sorted(errors, std::greater()));
  EXPECT_TRUE(std::ranges::is_sorted(regrets, std::greater()));
}

/// Theorem 3 has the error fall as 1/M.
TEST_F(Convergence, WithLevels) {
  cases::Random random(3);
  const Steps path = draw(random, 20000);
  for (const bool interpolated : {false, true}) {
    std::vector<double> errors;
    std::vector<double> regrets;
    for (const int levels : {5, 10, 20, 40, 80}) {
      const auto osc = policy_of("osc", pool, levels, interpolated);
      const std::vector<double> value = osc->save().at("value");
      double stored = kCapacity / 2;
      errors.push_back(error_of(value));
      regrets.push_back(regret_of(*osc, path, stored));
      const double bound = bounds_of(pool, value).levels;
      EXPECT_LT(errors.back(), bound);
      std::printf("%-12s %3d  error %7.3g  Theorem 3 %8.0f  regret %.2g\n",
                  interpolated ? "interpolated" : "levels", levels, errors.back(), bound, regrets.back());
    }
    // The order is the limit of the ratio at each doubling: 2 from level to level, and 4 interpolated.
    EXPECT_GT(std::log2(errors[3] / errors[4]), interpolated ? 1.9 : 0.95);
    EXPECT_TRUE(std::ranges::is_sorted(errors, std::greater()));
    EXPECT_TRUE(std::ranges::is_sorted(regrets, std::greater()));
  }
}

/// Theorem 5 has it fall as T^-1/4.
TEST_F(Convergence, SoscRegretFallsWhereOscStays) {
  constexpr int kRuns = 12;
  std::vector<double> learning(3);
  std::vector<double> fixed(3);
  cases::Random random(4);
  for (int run = 0; run < kRuns; ++run) {
    const Steps training = draw(random, 25);
    const auto sosc = policy_of("sosc", training, 40, true);
    const auto osc = policy_of("osc", training, 40, true);
    double stored[] = {kCapacity / 2, kCapacity / 2};
    for (int part = 0, steps = 75; part < 3; ++part, steps *= 4) {
      const Steps path = draw(random, steps);
      learning[part] += regret_of(*sosc, path, stored[0]) / kRuns;
      fixed[part] += regret_of(*osc, path, stored[1]) / kRuns;
    }
  }
  for (int part = 0; part < 3; ++part) {
    std::printf("up to %4d samples  regret of sosc %.2g  of osc %.2g\n", 100 << 2 * part, learning[part],
                fixed[part]);
  }
  EXPECT_GT(learning[0] / learning[1], std::pow(4, 0.25));
  EXPECT_GT(learning[1] / learning[2], std::pow(4, 0.25));
  EXPECT_LT(learning[2], fixed[2] / 10);
}

TEST_F(Convergence, TheIntervalIsAsWideAsFromFittingEachResample) {
  cases::Random random(5);
  const Steps training = draw(random, 24 * 30);
  const std::vector<Stage> samples = samples_of(site, training);
  for (const bool interpolated : {false, true}) {
    const ValueInterval interval =
        value_interval(training, problem_of(samples, 8, interpolated), fit(training, 8, interpolated), 7, 2);
    std::vector<std::vector<double>> refitted(9);
    for (int resample = 0; resample < kResamples; ++resample) {
      const std::vector<double> counts = resampled_days(30, days_in_a_block(30), 7, resample);
      Steps again;
      for (std::size_t t = 0; t < training.size(); ++t) {
        for (int copy = 0; copy < counts[t / 24]; ++copy) append(again, training[t]);
      }
      ASSERT_EQ(again.size(), training.size());
      const std::vector<double> value = fit(again, 8, interpolated);
      for (int k = 0; k <= 8; ++k) refitted[k].push_back(value[k]);
    }
    for (int k = 0; k <= 8; ++k) {
      const Percentiles expected = percentiles_of(refitted[k]);
      const double width = expected.p95 - expected.p05;
      EXPECT_NEAR(interval.p95[k] - interval.p05[k], width, 0.05 * width);
    }
  }
}

TEST_F(Convergence, TheIntervalHoldsTheTrueValueNineTimesInTen) {
  constexpr int kHistories = 200;
  const std::vector<double> exact = fit(pool, 4, true);
  cases::Random random(6);
  double held = 0;
  for (int i = 0; i < kHistories; ++i) {
    const Steps training = draw(random, 24 * 30);
    const std::vector<Stage> samples = samples_of(site, training);
    const ValueInterval interval =
        value_interval(training, problem_of(samples, 4, true), fit(training, 4, true), i, 1);
    for (int k = 0; k <= 4; ++k) held += interval.p05[k] < exact[k] && exact[k] < interval.p95[k] ? 1 : 0;
  }
  std::printf("the interval held the true F %.0f%% of the time\n", 100 * held / 5 / kHistories);
  // Ten blocks give a rough spread, so by Student's t about 85% is to be expected; and 200 trials add 5%.
  EXPECT_NEAR(held / 5 / kHistories, 0.85, 0.05);
}

}  // namespace
}  // namespace windkeel
