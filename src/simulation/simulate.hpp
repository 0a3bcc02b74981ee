// The one loop behind backtests, paths on the host, traces, sizing and live control.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// One policy on one path, step by step. Money is discounted.
struct Trace {
  std::vector<StepRecord> steps;
  std::vector<double> outputs;  ///< steps x the numbers that Dynamics::settle writes
  double floor = 0;             ///< of the charge band, which the steps' stored energy is counted from
};

/// Some paths that advance together under one policy.
class Simulation {
 public:
  explicit Simulation(std::vector<State> starts);

  /// One step of every path. The caller has set `observations` and `outturns`.
  void step(const Dynamics& dynamics, Policy& policy);

  /// The step in three parts, for a caller that changes the decisions in between. `begin_step` returns
  /// whether any path has something to decide. The caller then asks the policy to `bid`.
  bool begin_step(const Dynamics& dynamics, Policy& policy);
  void decide(Policy& policy);
  void end_step(const Dynamics& dynamics);

  /// Sets `observations` and `outturns` to a row of a frame for each path. They were of the row before.
  void read_row(std::span<const Frame* const> paths, std::size_t row);

  /// Steps through rows [first, last) of a frame for each path. The observations are of the row before.
  void run(const Dynamics& dynamics, Policy& policy, std::span<const Frame* const> paths, std::size_t first,
           std::size_t last);

  /// The totals so far, less the worth of the final charge, which is taken off the last traced step too.
  PathResults finish(const Dynamics& dynamics);

  /// The totals so far of each path, with nothing taken off for its charge.
  std::span<const Outcome> totals() const { return totals_; }

  std::vector<State> states;
  std::vector<Observation> observations;
  std::vector<Outturn> outturns;
  std::vector<Decision> decisions;
  std::vector<Trace> traces;  ///< empty, or one for each path to add the steps to

 private:
  std::vector<Outcome> totals_;
  std::vector<double> values_;       ///< paths x columns, that the outturns refer to
  std::vector<double> outputs_;      ///< of one path's step
  std::vector<double> output_sums_;  ///< paths x outputs
  double weight_ = 1;                ///< the discount so far
};

/// What the final charge takes off a path's cost.
double terminal_value(const Dynamics& dynamics, double stored);

}  // namespace windkeel
