// Stochastic MPC against plain backward induction on the same scenarios.
#include "step/smpc.hpp"

#include "kernels/conformance/conformance.hpp"
#include "support/cases.hpp"
#include "support/reference.hpp"

namespace windkeel::smpc {
namespace {

struct Case {
  std::vector<double> terminal;
  std::vector<double> shape;
  std::vector<Residual> residuals;
  Planner planner;

  explicit Case(int seed, int levels) {
    cases::Random random(seed);
    const Site site = cases::site(random, seed % 2 == 0, seed % 3 == 0);
    terminal = cases::value(random, levels, site.battery.store.capacity);
    for (int i = 0; i < 8; ++i) shape.push_back(random.real(0, 40));
    // On every fourth seed one price is constant, so that V has a piece's own slope over long stretches.
    const bool constant = seed % 4 == 0;
    for (int i = 1; constant && i < 8; i += 2) shape[i] = 10;
    for (int i = 0; i < 23; ++i) {
      residuals.push_back({random.real(-2, 2),
                           random.real(-2, 2),
                           {random.real(-30, 30), constant ? 0 : random.real(-9, 9)}});
    }
    planner = {site,
               levels,
               3,
               5,
               2,
               terminal.data(),
               {0.8,
                0.7,
                -0.5,
                {{0.6, 0.6, -20}, {0.3, 0.3, -5}},
                0.1,
                seed % 2,
                4,
                23,
                5,
                shape.data(),
                residuals.data()}};
  }

  std::vector<double> plan(const Present& now, std::span<const double> ahead) const {
    const Store& store = planner.site.battery.store;
    std::vector<double> mean(terminal.size());
    for (int s = 0; s < planner.scenarios; ++s) {
      std::vector<Step<double>> steps(planner.steps);
      draw_scenario(planner.model, now, ahead.data(), static_cast<int>(ahead.size()), s, planner.scenarios,
                    steps.data(), planner.steps);
      std::vector<double> value = terminal;
      for (int h = planner.steps - 1; h >= 0; --h) {
        const std::vector<double> rested = reference::sweep(
            planner.site, {&steps[h], 1}, {{store.capacity}, planner.levels, true}, 1, value);
        for (int k = 0; k <= planner.levels; ++k) {
          value[k] = reference::interpolate(rested, store.capacity,
                                            reference::rest(store, store.capacity * k / planner.levels));
        }
      }
      for (int k = 0; k <= planner.levels; ++k) mean[k] += value[k] / planner.scenarios;
    }
    return mean;
  }
};

TEST_P(Conformance, SmpcPlan) {
  for (int seed = 0; seed < GetParam().cases; ++seed) {
    const Case one(seed, std::array{1, 7, 31, 32, 63, 64, 95}[seed % 7]);
    const Present now{{3, 0}, {10, 0}, {}, 1.5, 5, seed % 4, 0x9e3779b9U * seed};
    const std::vector<double> ahead =
        seed % 3 == 0 ? std::vector<double>{} : std::vector{seed % 3 == 1 ? 4.0 : kMissing, 6.5};
    const std::vector<double> found = backend->plan_smpc(one.planner, now, ahead);
    const std::vector<double> expected = one.plan(now, ahead);
    ASSERT_EQ(found.size(), expected.size());
    for (std::size_t k = 0; k < found.size(); ++k)
      ASSERT_NEAR(found[k], expected[k], 1e-10 * (1000 + std::abs(expected[k]))) << seed;
  }
}

TEST_P(Conformance, SmpcPlanOnMoreLevelsThanSharedMemoryHolds) {
  Case one(2, 1030);
  one.planner.scenarios = one.planner.steps = 1;
  const Present now{{}, {}, 1, 5};
  const std::vector<double> found = backend->plan_smpc(one.planner, now, {});
  const std::vector<double> expected = one.plan(now, {});
  for (std::size_t k = 0; k < expected.size(); ++k) ASSERT_NEAR(found[k], expected[k], 1e-7);
}

TEST_P(Conformance, SmpcRollouts) {
  constexpr int kSteps = 7;
  for (int seed = 0; seed < 6; ++seed) {
    const Case one(seed, 9);
    const Site& site = one.planner.site;
    cases::Random random(seed);
    std::array<std::vector<double>, 4> columns;
    for (int row = 0; row < 4 * kSteps; ++row) {
      const Step<double> step = cases::step(random);
      const std::array numbers{row == 10 ? kMissing : step.net, step.committed, step.shortage, step.surplus};
      for (int c = 0; c < 4; ++c) columns[c].push_back(numbers[c]);
    }
    const Paths paths{.steps = kSteps,
                      .rows = std::ssize(columns[0]),
                      .net = columns[0].data(),
                      .committed = columns[1].data(),
                      .shortage = columns[2].data(),
                      .surplus = columns[3].data(),
                      .seen_shortage = columns[2].data(),
                      .seen_surplus = columns[3].data()};
    Start start{one.planner, {{2, 1}}, 3, site.battery.store.capacity / 3};
    start.planner.model.delay = 0;
    const std::vector<Outcome> outcomes = backend->roll_out_smpc({paths, 1, 3}, start);
    Case plain(seed, 9);
    plain.planner.model.delay = 0;
    for (int path = 1; path < 4; ++path) {
      Present now = start.present;
      double stored = start.stored;
      double cost = 0;
      for (int t = 0, row = path * kSteps; t < kSteps; ++t, ++row) {
        const Step<double> step{columns[0][row], columns[1][row], columns[2][row], columns[3][row]};
        observe(plain.planner.model, now, step, path, start.step + t);
        stored = reference::rest(site.battery.store, stored);
        if (!is_complete(step)) continue;
        const auto ahead = std::span(columns[1]).subspan(row + 1, std::min(2, kSteps - t - 1));
        const double move = reference::decide(site, step, plain.plan(now, ahead), 1, stored).move;
        cost += reference::cost(site, step, move);
        stored += move;
      }
      EXPECT_NEAR(outcomes[path - 1].cost, cost, 1e-8) << seed;
      EXPECT_NEAR(outcomes[path - 1].stored, stored, 1e-9) << seed;
    }
  }
}

}  // namespace
}  // namespace windkeel::smpc
