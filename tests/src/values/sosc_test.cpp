#include <gtest/gtest.h>

#include <algorithm>

#include "backends/choose.hpp"
#include "policies/osc.hpp"
#include "solvers/incremental.hpp"
#include "solvers/value_function.hpp"
#include "support/cases.hpp"
#include "support/farm.hpp"
#include "support/reference.hpp"

namespace windkeel {
namespace {

double relative_distance(const std::vector<double>& found, const std::vector<double>& expected) {
  double distance = 0;
  double scale = 1;  // one sample may cost nothing, and F is then rounding alone
  for (std::size_t k = 0; k < expected.size(); ++k) {
    if (!std::isfinite(found.at(k))) return kInfinity;
    distance = std::max(distance, std::abs(found[k] - expected[k]));
    scale = std::max(scale, std::abs(expected[k]));
  }
  return distance / scale;
}

std::vector<double> fresh_fit(std::span<const Stage> samples, const Grid& grid, double discount) {
  static const auto backend = choose_backend({.kind = "cpu"});
  const ValueProblem problem{samples, grid, discount};
  return solve_values(*backend, {&problem, 1}, 1)[0].value;
}

Setup setup_for(const Site& site, int levels) {
  return farm::setup_of(site, choose_backend({.kind = "cpu"}), {.levels = levels});
}

Steps history_with_gaps(cases::Random& random, int rows) {
  Steps history;
  for (int t = 0; t < rows; ++t) {
    Step<double> step = cases::step(random);
    if (random.chance(0.05)) step.net = kMissing;
    if (random.chance(0.05)) step.surplus = kMissing;
    append(history, step);
  }
  return history;
}

TEST(Incremental, EqualsAFitFromNothingAfterEveryStep) {
  for (int seed = 0; seed < 120; ++seed) {
    cases::Random random(seed);
    const bool leaks = seed % 5 == 0;
    Site site = cases::site(random, seed % 3 == 0, leaks);
    if (seed % 40 == 1) site.battery.store.capacity = 0;
    const Grid grid{site.battery.store, random.integer(1, 40), leaks || seed % 2 == 0};
    const double discount = std::array{0.0, 0.6, 0.6, 0.9, 0.99, 0.999}[random.integer(0, 5)];
    IncrementalValue value(grid, discount, {});
    std::vector<Stage> samples;
    std::vector<Step<double>> steps;
    for (int t = 0; t < 60; ++t) {
      Step<double>& step = steps.emplace_back(cases::step(random));
      if (seed % 7 == 0) step.surplus = 0;  // ties
      if (seed % 11 == 0) step = {std::round(step.net), std::round(step.committed), 30, 10};
      samples.push_back(stage_of(site, step));
      value.add(samples.back());
      ASSERT_LT(relative_distance(value.value(), fresh_fit(samples, grid, discount)), 1e-9)
          << "seed " << seed << ", step " << t;
    }
    if (site.battery.store.capacity == 0) continue;
    EXPECT_LT(relative_distance(value.value(), reference::sweep(site, steps, grid, discount, value.value())),
              1e-9)
        << "seed " << seed;
  }
}

TEST(Incremental, StaysExactOverALongRunAndRevisitsFewSamples) {
  for (const bool interpolated : {false, true}) {
    cases::Random random(5);
    const Site site{.battery = {.store = {20}, .charge_efficiency = 0.9, .discharge_efficiency = 0.9}};
    const Grid grid{site.battery.store, 20, interpolated};
    std::vector<Stage> samples(6000);
    for (Stage& sample : samples) sample = stage_of(site, cases::step(random));
    IncrementalValue value(grid, 0.9, std::span(samples).first(4000));
    const std::int64_t before = value.revisits();
    for (const Stage& sample : std::span(samples).subspan(4000)) value.add(sample);
    EXPECT_LT(relative_distance(value.value(), fresh_fit(samples, grid, 0.9)), 1e-10);
    EXPECT_LT((value.revisits() - before) / 2000, 4000 / 20);
  }
}

TEST(Sosc, LearnsEachStepWhenItsPricesCome) {
  for (const std::size_t delay : {0, 1, 7}) {
    for (const std::size_t training : {0, 3, 30}) {
      cases::Random random(delay + training);
      auto setup = setup_for(cases::site(random, false), 24);
      setup.lags.price_delay = delay;
      const Steps history = history_with_gaps(random, 70);
      const Frame frame = farm::frame_for(history, setup.lags);
      Observation now = observation_before(frame, training);
      const auto sosc = farm::fit("sosc", setup, history, training);
      for (std::size_t t = training; t < history.size(); ++t) {
        reveal(now, frame, t);
        sosc->observe(now);
        const Frame known = known_after(frame, t + 1);
        if (count_complete(known, 0, known.rows) == 0) {
          EXPECT_EQ(sosc->save().at("value"), std::vector<double>(25));
          continue;
        }
        const auto osc = farm::fit("osc", setup, history, t + 1);
        ASSERT_LT(relative_distance(sosc->save().at("value"), osc->save().at("value")), 1e-9)
            << delay << " " << t;
        if (!is_complete(history[t])) continue;
        const double stored = random.real(0, setup.site.battery.store.capacity);
        EXPECT_NEAR(sosc->decide(now, {.stored = stored}).move, osc->decide(now, {.stored = stored}).move,
                    1e-9);
      }
      const ValueRule frozen = sosc->rule(0).value_or(Rule{}).value;
      EXPECT_EQ(std::vector(frozen.value, frozen.value + 25), sosc->save().at("value"));
    }
  }
}

TEST(Sosc, CarriesOnFromASavedModelBitForBit) {
  for (int seed = 0; seed < 24; ++seed) {
    cases::Random random(seed);
    auto setup = setup_for(cases::site(random, seed % 2 == 0, seed % 4 == 1), 16);
    setup.settings.interpolated = seed % 3 == 0;
    setup.settings.discount = seed % 5 < 2 ? 0.6 : 0.98;
    setup.lags.price_delay = seed % 3;
    const Steps history = history_with_gaps(random, 330);
    const Frame frame = farm::frame_for(history, setup.lags);
    const std::size_t training = seed % 2 == 0 ? 0 : 200;
    Observation now = observation_before(frame, training);
    const auto unbroken = farm::fit("sosc", setup, history, training);
    auto restarted = farm::load("sosc", setup, unbroken->save());
    for (std::size_t t = training; t < history.size(); ++t) {
      if (t % 17 == 0) restarted = farm::load("sosc", setup, restarted->save());
      reveal(now, frame, t);
      unbroken->observe(now);
      restarted->observe(now);
      ASSERT_EQ(restarted->save().at("value"), unbroken->save().at("value"))
          << "seed " << seed << ", step " << t;
    }
  }
}

TEST(Sosc, RefusesADamagedModel) {
  cases::Random random(1);
  const auto setup = setup_for(cases::site(random, true), 8);
  const Steps history = history_with_gaps(random, 20);
  const auto sosc = farm::fit("sosc", setup, history, 0);
  farm::run(*sosc, setup, history, 0, history.size());
  const Arrays whole = sosc->save();
  ASSERT_FALSE(whole.at("factors").empty());
  for (const char* name : {"value", "rises", "factors", "surplus", "waiting_actual"}) {
    Arrays damaged = whole;
    damaged.at(name).push_back(1);
    EXPECT_THROW(farm::load("sosc", setup, damaged), InputError) << name;
  }
  for (const double row : {-1.0, 9.0, kMissing}) {
    Arrays damaged = whole;
    damaged.at("factors").back() = row;
    EXPECT_THROW(farm::load("sosc", setup, damaged), InputError) << row;
  }
}

}  // namespace
}  // namespace windkeel
