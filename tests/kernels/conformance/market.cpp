// The market's MPC against trying every whole-numbered decision. With whole-numbered energies and no losses,
// one of those is the optimum.
#include <random>

#include "conformance.hpp"
#include "step/market_plan.hpp"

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

}  // namespace windkeel::market
