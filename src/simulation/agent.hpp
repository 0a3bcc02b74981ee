// A site's policy whose decisions are made outside the engine, as in Python. It is asked once a step for a
// whole batch of paths, and is shown only their observations.
#pragma once

#include "simulation/policy.hpp"

namespace windkeel {

/// What a batch of paths knows in one step.
struct BatchView {
  Setup setup;
  std::int64_t step = -1;  ///< counted from the first that is scored
  std::int64_t time = 0;
  std::int64_t local_time = 0;
  // For each path:
  std::vector<std::int64_t> paths = {};  ///< its number
  std::vector<double> stored = {};
  std::vector<double> peaks = {};   ///< MW, under a demand charge
  std::vector<double> latest = {};  ///< of each column, as in KnownValues
  /// A path's next values of a column, as far as they are known. They last until the next call.
  std::function<std::span<const double>(std::size_t path, int column)> ahead = {};
  /// Rows x paths x columns, of which `row` is this step's. They may include values that are not known yet,
  /// so read them only by `past_value`.
  std::vector<double> values = {};
  std::size_t row = 0;
};

/// Copies each path's number, stored energy and peak into the view.
void take_states(BatchView& view, std::span<const State> states);

/// A column's value in the step `ago` steps before this one. It is NaN if that has not come in.
double past_value(const BatchView& view, std::size_t path, int column, std::size_t ago);

/// The decision maker. Its draws are MWh at the terminals, and are positive for charging.
struct Agent {
  std::function<void(const BatchView&, std::span<double> draws)> decide;
  /// A curve for each path, with draws in place of moves. If it is empty, one draw is bid at all prices.
  std::function<std::vector<std::vector<Bid>>(const BatchView&)> bid = {};
  /// Called in every step, even one with nothing to decide.
  std::function<void(BatchView&)> observe = {};
};

class AgentPolicy final : public Policy {
 public:
  AgentPolicy(Agent agent, const Setup& setup, const Frame& training);

  void observe(const Observation& now) override { observe_batch({&now, 1}, {}); }
  void observe_batch(std::span<const Observation> now, std::span<const State> states) override;
  Decision decide(const Observation& now, const State& state) override;
  void decide_batch(std::span<const Observation> now, std::span<const State> states,
                    std::span<Decision> decisions) override;

  /// Each path's bid curve for the step that it has observed.
  std::vector<std::vector<Bid>> bid_curves(std::span<const State> states);

  std::int64_t batch_size() const override;
  /// The copy has no past, and follows a whole batch.
  std::unique_ptr<Policy> copy_for_path(std::int64_t number, std::int64_t start) const override;

 private:
  /// Adds a row to the past.
  void record(std::span<const Observation> now);

  Agent agent_;
  BatchView view_;
  std::vector<double> draws_;
};

}  // namespace windkeel
