// One step's MPC problems for some paths, laid out for a back end.
#pragma once

#include "papers/chowdhury/market.hpp"
#include "step/market_plan.hpp"

namespace windkeel::market {

class Plans {
 public:
  /// The states' contracts on offer are the first guesses. `terminal_worth` is that of each unit left after
  /// the last stage, in the money of that time.
  Plans(const Market& market, std::int64_t clock, std::span<const State> states, int scenarios, int stages,
        double terminal_worth = 0);
  Plans(const Plans&) = delete;
  Plans& operator=(const Plans&) = delete;

  /// `future` has a quote for each stage, the first being the step now. With losses, a negative real-time
  /// price would pay the battery to waste energy, which is not convex; such a price is planned on as 0.
  void set_scenario(std::int64_t plan, int scenario, std::span<const MarketStep<double>> future);

  PlanBatch batch;

 private:
  const Market& market_;
  std::vector<double> quotes_;
  std::vector<double> discounts_;
  std::vector<double> stored_;
  std::vector<double> contracts_;
};

/// A guess at the CPU time of one decision of `smpc`.
double decision_seconds(const Setup& setup);

}  // namespace windkeel::market
