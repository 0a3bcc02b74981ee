// The scenarios of stochastic MPC: autoregressions that continue the present, driven by runs of their own
// residuals from the training steps.
#pragma once

#include "step/random.hpp"
#include "step/site.hpp"

namespace windkeel::smpc {

/// What the autoregressions failed to predict in one training step.
struct Residual {
  double informed;  ///< of the mismatch, given the change in the commitment
  double blind;     ///< of the mismatch, without it
  double price[2];  ///< shortage, then surplus
};

/// price = shape of the day + a slow level + a deviation that decays.
struct PriceModel {
  double persistence = 0;  ///< of the deviation, a step
  double staleness = 1;    ///< persistence to the power of the price delay
  double least = 0;        ///< seen in training
};

struct ScenarioModel {
  // next mismatch = blind x mismatch, or informed x mismatch + change x (next commitment - commitment)
  double blind = 0;
  double informed = 0;
  double change = 0;
  PriceModel price[2];
  double level_rate = 0;  ///< the share of a deviation that joins the level each step
  int delay = 0;          ///< of prices, in steps
  int day = 1;
  int residual_count = 0;
  std::uint64_t seed = 0;
  const double* shape = nullptr;  ///< day x 2
  const Residual* residuals = nullptr;
  double min_net = 0;  ///< see min_net_of
  /// What the user's forecasts add to the mismatch and to each price, as steps x 3. It is null if there are
  /// none. With them, the autoregressions are of what they leave unexplained.
  const double* guide = nullptr;
};

/// What the scenarios of one decision start from. All but the levels is replaced at each step.
struct Present {
  double level[2] = {};
  double deviation[2] = {};
  double guide[2] = {};  ///< of the prices
  double mismatch = 0;
  double committed = 0;
  int slot = 0;            ///< in the day
  std::uint32_t word = 0;  ///< random
};

WINDKEEL_STEP int slot_of(std::int64_t step, int day) { return static_cast<int>((step % day + day) % day); }

/// `step` counts from a midnight, and with `path` decides the draws. The prices seen are never NaN.
WINDKEEL_STEP void observe(const ScenarioModel& model, Present& now, const Step<double>& seen,
                           std::uint32_t path, std::int64_t step) {
  const double* const shape = model.shape + std::ptrdiff_t{2} * slot_of(step - model.delay, model.day);
  WINDKEEL_UNROLL
  for (int side = 0; side < 2; ++side) {
    const double deviation = (side == 0 ? seen.shortage : seen.surplus) - shape[side] - now.level[side];
    now.level[side] += model.level_rate * deviation;
    now.deviation[side] = model.price[side].staleness * (1 - model.level_rate) * deviation;
  }
  now.mismatch = seen.net - seen.committed;
  now.committed = seen.committed;
  now.slot = slot_of(step, model.day);
  now.word = random_words(model.seed, Purpose::smpc, path, static_cast<std::uint32_t>(step)).word[0];
}

WINDKEEL_STEP double price_of(const ScenarioModel& model, const Present& now, int side) {
  return max(model.shape[2 * now.slot + side] + now.level[side] + now.deviation[side],
             model.price[side].least + min(now.level[side], 0.0)) +
         now.guide[side];
}

/// The present step, with late prices brought up to date.
WINDKEEL_STEP Step<double> expected_step(const ScenarioModel& model, const Present& now,
                                         const Step<double>& seen) {
  if (model.delay == 0) return seen;
  Step<double> expected = seen;
  expected.shortage = price_of(model, now, 0);
  expected.surplus = price_of(model, now, 1);
  return expected;
}

/// Writes the `count` steps after the present. `ahead` holds `known` commitments, with NaN for any that is
/// missing; beyond them the last one stands. The scenarios' runs start evenly spaced through the residuals.
WINDKEEL_STEP void draw_scenario(const ScenarioModel& model, Present now, const double* ahead, int known,
                                 int scenario, int scenarios, Step<double>* steps, int count) {
  const std::int64_t rows = model.residual_count;
  std::int64_t row = (pick(now.word, model.residual_count) + scenario * rows / scenarios) % rows;
  for (int h = 0; h < count; ++h) {
    const Residual residual = model.residuals[row];
    row = row + 1 == rows ? 0 : row + 1;
    if (h < known && is_number(ahead[h])) {
      now.mismatch =
          model.informed * now.mismatch + model.change * (ahead[h] - now.committed) + residual.informed;
      now.committed = ahead[h];
    } else {
      now.mismatch = model.blind * now.mismatch + residual.blind;
    }
    double guide = 0;
    if (model.guide != nullptr) {
      const double* const own = model.guide + std::ptrdiff_t{3} * h;
      guide = own[0];
      now.guide[0] = own[1];
      now.guide[1] = own[2];
    }
    now.mismatch = max(now.mismatch, model.min_net - now.committed - guide);
    now.slot = now.slot + 1 == model.day ? 0 : now.slot + 1;
    WINDKEEL_UNROLL
    for (int side = 0; side < 2; ++side) {
      now.deviation[side] = model.price[side].persistence * now.deviation[side] + residual.price[side];
    }
    steps[h] = {now.committed + now.mismatch + guide, now.committed, price_of(model, now, 0),
                price_of(model, now, 1)};
  }
}

}  // namespace windkeel::smpc
