// One step's MPC problems for some paths, laid out for a back end.
#pragma once

#include <mutex>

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

  /// Gives one scenario, from any thread. `future` has a quote for each stage, the first being the step now.
  void set_scenario(std::int64_t plan, int scenario, std::span<const MarketStep<double>> future);

  /// Leaves all the scenarios to the back end to draw. `seen` has each plan's step now, and `strata` is empty
  /// or has a normal for each scenario. It must outlive the batch.
  void set_model(std::span<const State> states, std::span<const MarketStep<double>> seen, std::uint64_t seed,
                 std::span<const double> strata);

  PlanBatch batch;

 private:
  const Market& market_;
  std::int64_t clock_;
  std::once_flag has_quotes_;
  std::vector<double> quotes_;
  std::vector<StepDistribution> steps_;
  std::vector<StageShape> shapes_;
  std::vector<double> winds_;
  std::vector<std::int64_t> paths_;
  std::vector<double> discounts_;
  std::vector<double> stored_;
  std::vector<double> contracts_;
};

/// A guess at the CPU time of one decision of `smpc`.
double decision_seconds(const Setup& setup);

}  // namespace windkeel::market
