// A fitted policy of any problem with all that it needs to carry on live, and its file. It takes the same
// steps as a backtest. LiveModel checks the order of lines and reports errors, and Journal records them.
#pragma once

#include "control/lines.hpp"
#include "problems/problem.hpp"
#include "simulation/valuation.hpp"

namespace windkeel {

/// Starts the names of the policy's own arrays in a model.
inline constexpr std::string_view kLearnedPrefix = "policy_";

class Controller {
 public:
  /// Fits --policy to the data. `options` has the problem's defaults.
  Controller(const Options& options, const Machine& machine);

  /// Carries on from a model. `file` is for messages.
  Controller(Dataset model, const std::filesystem::path& file, const Machine& machine);

  /// Throws an InputError for a line that `answer` cannot take.
  Line read(const Json& line) const;

  /// The decision, without its time, which is the step's start. The same lines give the same answers, so the
  /// journal can be replayed after a kill.
  Json answer(const Line& line, std::int64_t time);

  /// A step for which no line came.
  void skip(std::int64_t time);

  /// Skips a step, and gives what the policy would have made of it with `soc` MWh, or with its own charge.
  /// Refuses a policy with no value function.
  Valuation skip_and_value(std::int64_t time, std::optional<double> soc);

  /// The model as it now stands. After a fit it still lacks the study and the inputs' hashes.
  Dataset dataset() const;

  const Instance& instance() const { return *instance_; }
  const FittedPolicy& fitted() const { return fitted_; }
  const BatterySpec& battery() const { return battery_; }

 private:
  /// Sets up the problem, the battery and its initial state. The policy is still to be fitted or loaded.
  void set_up(Context context);
  bool is_outside_band() const;
  /// Fills in the prices that follow from the clock, and the coming values of those that are constant.
  Line with_tariff(Line line, std::int64_t time) const;
  /// `answered` is false for a step with no line, in which nothing is decided. It returns the finished step.
  Simulation advance(const Line& line, std::int64_t time, bool answered);

  Attributes attributes_;  ///< those that no step changes
  Recipes recipes_;
  BatterySpec battery_;
  std::shared_ptr<Instance> instance_;
  FittedPolicy fitted_;
  State state_;                 ///< its stored energy, if measured, may be outside the charge band
  std::vector<double> latest_;  ///< the last number of each column
  LineHistory past_;
};

}  // namespace windkeel
