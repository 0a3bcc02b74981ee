// What the commands know of a problem: how its data is read, and how its options become a Setup. Scoring,
// sweeps, sizing and live control are the same for all. A new problem is a file that defines a Problem, and a
// line in table.cpp.
#pragma once

#include "finance/first_capacity.hpp"
#include "finance/trials.hpp"
#include "jobs/recipes.hpp"
#include "jobs/scores.hpp"
#include "jobs/settings.hpp"
#include "print/json.hpp"

namespace windkeel {

/// What an Instance is made from.
struct Context {
  Options options;  ///< with the problem's defaults
  Machine machine;
  std::shared_ptr<const History> history;             ///< it has no rows if a model is being loaded
  std::shared_ptr<const PathSource> paths = nullptr;  ///< null for a backtest, a fit or live control
  std::vector<const PolicySpec*> policies = {};       ///< those that will be fitted
  std::shared_ptr<const Dataset> model = nullptr;  ///< what `Instance::save` wrote, to use in place of a fit
  bool live = false;  ///< whether the policy is for live control, so that nothing will be scored
};

/// What `windkeel fit` says of one problem's model.
struct FitSummary {
  Json json = Json::object();
  std::string text;
};

/// One step of live control, once it is done.
struct LiveStep {
  const Clock& clock;
  std::int64_t time;
  const StepRecord& record;
  std::span<const double> outputs;
  const State& state;
  double cost;                           ///< NaN if it is not known yet
  bool gap;                              ///< whether the line lacked a number that the bill needs
  std::span<const Booking> booked = {};  ///< what a site has sold in this step, for this one or later ones
};

/// A problem with its options and its data, for any battery. Making one refuses bad options, and is quick.
class Instance {
 public:
  explicit Instance(Context given) : context(std::move(given)) {}
  virtual ~Instance() = default;

  virtual Setup setup(const BatterySpec& battery) const = 0;

  /// Whether a policy of the default list is worth scoring on this data.
  virtual bool suits(const PolicySpec& /*spec*/) const { return true; }

  /// Adds the notes and metrics that are known before any fit, such as the assumptions.
  virtual void describe(Scores& /*outline*/, const BatterySpec& /*battery*/) const {}

  /// Adds metrics to one policy's results on the paths from `first` on.
  virtual void add_metrics(const Setup& /*setup*/, std::int64_t /*first*/, PathResults& /*results*/) {}

  /// What the policies have learned, as arrays for a results file.
  virtual std::vector<Variable> learned(std::span<const FittedPolicy* const> /*policies*/) const {
    return {};
  }

  /// Adds what needs all of the policies, once a backtest is scored. A sweep has not scored its paths by
  /// then. With `details`, `scores.details` is filled in and may be added to.
  virtual void conclude(Scores& /*scores*/, std::span<FittedPolicy* const> /*policies*/,
                        bool /*details*/) const {}

  /// For sizing: the MWh around which a search starts, or 0 if the data does not suggest any.
  virtual double typical_capacity() const { return 0; }
  virtual sizing::CostEstimate cost_estimate() const { return {}; }

  virtual FitSummary describe_fit(const FittedPolicy& /*fitted*/) const { return {}; }

  /// Adds to a model whatever of the problem and of the state it needs beside the policy's own arrays and
  /// `State::stored`. An instance that is made from that model starts from that state.
  virtual void save(const State& /*state*/, Dataset& /*model*/) const {}

  /// Loads from the model whatever part of the saved state `setup` does not already start from.
  virtual void restore(State& /*state*/) const {}

  /// Adds the problem's own keys to an answer of live control.
  virtual void describe_step(const Setup& setup, const LiveStep& step, Json& answer) const = 0;

  const Context context;
};

struct Problem {
  std::string_view name;
  ProblemKind kind = ProblemKind::site;
  bool profit = false;                 ///< costs are shown as profits, with the other sign
  std::string_view gap_from = "none";  ///< the policy at 0% of the gap closed, if it is scored
  std::string_view curtailed = {};     ///< what that energy is; empty if there can be none
  bool local_time = false;             ///< whether times of day follow --timezone
  SettingList shared_reads = {};       ///< the settings that change every policy's results

  /// Sets the options whose defaults differ for this problem, unless they were given.
  void (*set_defaults)(Options& options) = nullptr;
  /// The columns of its frame, if the user has the series that are `found`.
  Recipes (*recipes)(const Options& options, std::span<const std::string> found, std::int64_t step) = nullptr;
  /// With `train_on_all`, training takes the whole history unless --train is given. Neither this nor `paths`
  /// may depend on the battery or on a policy's tuning, since the cells of a sweep share them.
  History (*read_history)(const Options& options, const Monitor& monitor, bool train_on_all) = nullptr;
  /// The paths that the options ask for, or nothing for a backtest.
  std::optional<PathSource> (*paths)(const Options& options, const History& history,
                                     const Monitor& monitor) = nullptr;
  std::unique_ptr<Instance> (*instance)(const Context& context) = nullptr;
  /// Takes out the options that would make batteries of different sizes hard to compare.
  void (*prepare_sizing)(Options& options, const Monitor& monitor) = nullptr;
  /// The battery of a run or a fit, from the options.
  BatterySpec (*battery)(const Options& options) = installed_battery;
};

template <class Own>
std::unique_ptr<Instance> make_instance(const Context& context) {
  return std::make_unique<Own>(context);
}

/// The problem that --problem names.
const Problem& problem_of(const Options& options);

/// Sets --problem to site if it is left open and the data is not that of a wind farm with a commitment.
void choose_problem(Options& options);

/// Whether `choose_problem` did so.
bool is_chosen(const Options& options);

/// Refuses a problem whose decision is more than the move of one battery. `what` names the decision maker.
void require_one_battery(const Problem& problem, std::string_view what);

/// A policy by the name that the user called it.
struct AskedPolicy {
  std::string name;
  const PolicySpec* spec;
};

/// The policies of --policies, each once. Refuses an empty list, and a name that the problem does not have.
std::vector<AskedPolicy> asked_policies(const Options& options);

/// The same options, with --policy as the only one of --policies.
Options with_one_policy(Options options);

}  // namespace windkeel
