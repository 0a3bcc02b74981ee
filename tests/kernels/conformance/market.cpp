// The market's MPC against trying every whole-numbered decision. With whole-numbered energies and no losses,
// one of those is the optimum.
#include <algorithm>
#include <random>

#include "conformance.hpp"
#include "step/market_draws.hpp"

namespace windkeel::market {
namespace {

/// The cost of one scenario from the first move on, by a plain recursion over the levels.
double scenario_cost(const PlanBatch& batch, int plan, int scenario, int first_move,
                     std::span<const int> offers) {
  const Producer& producer = batch.producer;
  const int capacity = static_cast<int>(producer.battery.store.capacity);
  const int made = batch.covered + batch.offered;
  const auto stage_cost = [&](int stage, int move) {
    const double* quote =
        batch.quotes + plan * quotes_size(batch) + width_of(batch) * 4 * stage + (stage > 0 ? scenario : 0);
    const auto with = [&](double contract, double price) {
      const double shortfall = contract + move - quote[0];
      return shortfall * quote[(shortfall > 0 ? 2 : 3) * width_of(batch)] - price * contract;
    };
    if (move > producer.max_rise || -move > producer.max_fall) return kInfinity;
    if (stage < batch.covered) return with(batch.contracts[plan * made + stage], 0);
    if (stage < made) return with(offers[stage - batch.covered], quote[width_of(batch)]);
    double least = kInfinity;
    for (int s = 0; s <= producer.max_contract; ++s) least = std::min(least, with(s, quote[width_of(batch)]));
    return least;
  };
  std::vector<double> after(capacity + 1);
  for (int level = 1; level <= capacity; ++level) after[level] = -batch.terminal_worth * level;
  for (int stage = batch.stages - 1; stage > 0; --stage) {
    std::vector<double> before(capacity + 1, kInfinity);
    for (int move = -capacity; move <= capacity; ++move) {
      const double cost = stage_cost(stage, move);
      for (int from = std::max(0, -move); from <= std::min(capacity, capacity - move); ++from)
        before[from] = std::min(before[from], cost + after[from + move]);
    }
    after = before;
  }
  const int level = static_cast<int>(batch.stored[plan]) + first_move;
  return level < 0 || level > capacity ? kInfinity : stage_cost(0, first_move) + after[level];
}

double least_cost(const PlanBatch& batch, int plan) {
  const int choices = static_cast<int>(batch.producer.max_contract) + 1;
  double least = kInfinity;
  for (int move = -4; move <= 4; ++move) {
    for (int pair = 0; pair < std::pow(choices, batch.offered); ++pair) {
      const std::array offers{pair % choices, pair / choices};
      double sum = 0;
      for (int i = 0; i < batch.scenarios; ++i) sum += scenario_cost(batch, plan, i, move, offers);
      least = std::min(least, sum / batch.scenarios);
    }
  }
  return least;
}

}  // namespace

TEST_P(Conformance, MarketPlansAreOptimal) {
  for (int seed = 0; seed < GetParam().cases; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto up_to = [&](int most) { return static_cast<int>(random() % (most + 1)); };
    const int capacity = (seed + 3) % 5;
    PlanBatch batch{.producer = {{.store = {1.0 * capacity}},
                                 1.0 * up_to(capacity),
                                 1.0 * up_to(capacity),
                                 1.0 * up_to(4)},
                    .plans = 2,
                    .scenarios = seed == 1 ? 131 : 1 + up_to(11),
                    .covered = 1 + up_to(2),
                    .offered = seed % 3,
                    .max_cuts = 1000};
    batch.stages = batch.covered + batch.offered + up_to(4);
    const std::ptrdiff_t width = width_of(batch);
    std::vector<double> quotes(2 * quotes_size(batch));
    for (double* stage = quotes.data(); stage < quotes.data() + quotes.size(); stage += 4 * width) {
      for (int i = 0; i < batch.scenarios; ++i) {
        stage[i] = up_to(5);
        stage[width + i] = up_to(12) - 2;
        stage[3 * width + i] = up_to(6) - 2;
        stage[2 * width + i] = stage[3 * width + i] + up_to(8);
      }
    }
    std::vector<double> contracts(2L * (batch.covered + batch.offered));
    for (double& contract : contracts) contract = up_to(4);
    const std::vector<double> discounts(batch.stages, 1);
    const std::array<double, 2> stored{1.0 * up_to(capacity), 1.0 * up_to(capacity)};
    batch.quotes = quotes.data();
    batch.discounts = discounts.data();
    batch.stored = stored.data();
    batch.contracts = contracts.data();
    batch.terminal_worth = up_to(5);
    const std::vector<double> results = backend->plan_contracts(batch);
    for (int plan = 0; plan < 2; ++plan) {
      EXPECT_NEAR(results[plan * result_size(batch) + kPlanCost], least_cost(batch, plan), 1e-8);
      EXPECT_LT(results[plan * result_size(batch) + kPlanGap], 1e-8);
    }
  }
}

namespace {

/// The quotes of a batch's model, by its definition. Wind is uniform on [stage, stage + 40].
std::vector<double> drawn_plainly(const PlanBatch& batch) {
  const ScenarioModel& model = batch.model;
  const int count = batch.scenarios;
  std::vector<double> quotes(batch.plans * quotes_size(batch));
  for (int plan = 0; plan < batch.plans; ++plan) {
    const auto at = [&](int stage, int series, int i) -> double& {
      return quotes[plan * quotes_size(batch) + (4 * stage + series) * width_of(batch) + i];
    };
    std::vector<double> wind(count);
    for (int stage = 0; stage < batch.stages; ++stage) {
      const auto& [mean, deviation] = model.steps[plan * batch.stages + stage];
      std::vector<Shocks<double>> shocks(count);
      for (int i = 0; stage > 0 && i < count; ++i) {
        shocks[i] = shocks_of(
            lane_words(model.seed, Purpose::smpc, model.paths[plan], model.clock, stage * count + i));
        wind[i] = model.shapes[stage].kept * wind[i] + model.shapes[stage].fresh * shocks[i].normal[0];
      }
      for (int i = 0; i < count; ++i) {
        const double normal =
            model.strata ? model.strata[std::ranges::count_if(wind, [&](double x) { return x < wind[i]; })]
                         : wind[i];
        const double chance = (1 + std::erf((mean.wind + deviation.wind * normal) / std::sqrt(2))) / 2;
        const double discount = batch.discounts[stage];
        const double buy = mean.buy + deviation.buy * shocks[i].normal[2];
        at(stage, 0, i) = stage == 0 ? mean.wind : stage + 40 * chance;
        at(stage, 2, i) = discount * buy;
        at(stage, 3, i) = discount * std::min(buy, mean.sell + deviation.sell * shocks[i].normal[3]);
        if (const int due = stage + batch.paid_ahead; due >= batch.covered && due < batch.stages)
          at(due, 1, i) = discount * (mean.forward + deviation.forward * shocks[i].normal[1]);
      }
    }
  }
  return quotes;
}

}  // namespace

TEST_P(Conformance, MarketScenariosAreDrawnFromTheirModel) {
  constexpr int kStages = 6;
  std::vector<StepDistribution> steps;
  std::vector<double> winds;
  steps.reserve(2UL * kStages);
  for (int i = 0; i < 2 * kStages; ++i)
    steps.push_back({{i % kStages == 0 ? 17 : 0.1 * i - 0.5, 40.0 + i, 60.0 - i, 25}, {0.8, 3, 12, 10}});
  for (int stage = 0; stage < kStages; ++stage)
    winds.insert(winds.end(), {stage + 0.0, stage + 20.0, stage + 40.0});
  const std::vector<StageShape> shapes(kStages, {0.6, 0.8});
  const std::array<std::int64_t, 2> paths{7, 3};
  const std::array<double, kStages> discounts{1, 0.9, 0.8, 0.7, 0.6, 0.5};
  const std::array<double, 2> stored{4, 9};
  const std::array<double, 6> contracts{20, 15, 22, 9, 30, 18};
  for (const int scenarios : {5, 131}) {
    for (const bool stratified : {false, true}) {
      std::vector<double> strata(scenarios);
      for (int i = 0; i < scenarios; ++i) strata[i] = 4.0 * i / scenarios - 2;
      PlanBatch batch{.producer = {{.store = {10}}, 6, 6, 50},
                      .plans = scenarios < 100 ? 2 : 1,
                      .scenarios = scenarios,
                      .stages = kStages,
                      .covered = 2,
                      .offered = 1,
                      .paid_ahead = stratified ? 2 : 0,
                      .model = {steps.data(),
                                shapes.data(),
                                {winds.data(), 3},
                                stratified ? strata.data() : nullptr,
                                paths.data(),
                                11,
                                1234},
                      .discounts = discounts.data(),
                      .stored = stored.data(),
                      .contracts = contracts.data()};
      const std::vector<double> found = backend->plan_contracts(batch);
      const std::vector<double> quotes = drawn_plainly(batch);
      batch.quotes = quotes.data();
      const std::vector<double> expected = backend->plan_contracts(batch);
      for (int plan = 0; plan < batch.plans; ++plan) {
        const std::ptrdiff_t cost = plan * result_size(batch) + kPlanCost;
        EXPECT_NEAR(found[cost], expected[cost], 1e-7) << scenarios << " " << stratified;
      }
    }
  }
}

}  // namespace windkeel::market
