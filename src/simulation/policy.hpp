// The one interface of every problem's policies. A policy is fitted to the training rows and then shown one
// Observation at a time, so it cannot see the future. Backtests, paths and live control drive it alike.
#pragma once

#include <any>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "core/arrays.hpp"
#include "core/monitor.hpp"
#include "model/dynamics.hpp"
#include "model/markets.hpp"
#include "model/site_view.hpp"
#include "scenarios/path_source.hpp"

namespace windkeel {

/// The user's choices. Where one is left open, each policy has its own default.
struct PolicySettings {
  std::optional<int> levels;
  std::optional<double> discount;  ///< a step
  bool interpolated = false;       ///< the backup of `osc` and `sosc`
  bool time_of_day = false;        ///< `osc` fits a value function for each step of the day
  std::optional<int> scenarios;    ///< of `smpc`
  std::optional<int> lookahead;    ///< of `smpc` and `mpc`, in steps
  std::uint64_t seed = 1;
};

/// Where and how a job computes.
struct Machine {
  std::shared_ptr<Backend> backend;
  int threads = 1;  ///< for work on the host, by parallel_for
  Monitor monitor;
};

/// Everything that a policy is fitted for: the problem, the battery, the settings and the machine. It is
/// cheap to copy.
struct Setup : Machine {
  std::shared_ptr<const Dynamics> dynamics;
  std::int64_t step = kHour;  ///< seconds
  PolicySettings settings;
  // For the problems that are a site:
  Site site;
  SiteColumns columns;
  Lags lags;
  std::shared_ptr<const Frame> layout;  ///< the columns of its observations, with no rows
  Markets markets;
  Charges charges;
  /// Any further data that the policies in one folder of src/papers need, in a type that the folder defines.
  std::any paper;
};

/// What a policy did on some paths.
struct PathResults {
  std::vector<Outcome> outcomes;
  PathMetrics metrics = {};  ///< the sums of the dynamics' outputs, and any others
};

class Policy {
 public:
  virtual ~Policy() = default;

  /// Called for every step after the training steps, in order, skipped ones too, and before `decide`.
  virtual void observe(const Observation& /*now*/) {}

  /// The simulator calls this, and not `observe`. A policy that follows several paths at once overrides it.
  virtual void observe_batch(std::span<const Observation> now, std::span<const State> /*states*/) {
    observe(now[0]);
  }

  /// Chooses the move of one step. The state is after self-discharge. This is not called on a step with
  /// nothing to decide, and what a policy learns must not depend on which steps it was called for.
  virtual Decision decide(const Observation& now, const State& state) = 0;

  /// The decisions of several paths that are at the same step. A policy that works on the back end does these
  /// in one call.
  virtual void decide_batch(std::span<const Observation> now, std::span<const State> states,
                            std::span<Decision> decisions) {
    for (std::size_t i = 0; i < decisions.size(); ++i) decisions[i] = decide(now[i], states[i]);
  }

  /// Called after each step. A policy that hands in bid curves puts those of the next step into the states.
  virtual void bid(std::span<const Observation> /*now*/, std::span<State> /*states*/) {}

  /// What the policy expects all later steps to cost, give or take a constant, at evenly spaced levels from
  /// empty to full after the step that it has observed. It is empty if the policy has no value function.
  virtual std::vector<double> future_cost(const Observation& /*now*/) const { return {}; }

  /// Whether its copies for paths may run on threads of their own.
  virtual bool has_independent_copies() const { return false; }

  /// How many paths the policy would like in a batch. With 1, each thread takes a path of its own.
  virtual std::int64_t batch_size() const { return 1; }

  /// A policy that `observe` changes must override this. It gives a copy that follows one Monte Carlo path
  /// from the local time `start`, and learns nothing more. It is null if the policy remembers nothing, and so
  /// can serve all paths at once.
  virtual std::unique_ptr<Policy> copy_for_path(std::int64_t /*number*/, std::int64_t /*start*/) const {
    return nullptr;
  }

  /// The policy as fitted, for paths from the local time `start`, if it is a rule of the site's rollout
  /// kernel. Rules share one drawing of the paths. The rule points into the policy.
  virtual std::optional<Rule> rule(std::int64_t /*start*/) const { return std::nullopt; }

  /// Scores the fitted policy on paths [first, first + count), if it has a kernel of its own for them.
  virtual std::optional<PathResults> roll_out(const PathSource& /*source*/, std::int64_t /*first*/,
                                              std::int64_t /*count*/) const {
    return std::nullopt;
  }

  /// All that PolicySpec::load needs to carry on with the same decisions, bit for bit.
  virtual Arrays save() const { return {}; }

  Metrics metrics;  ///< what fitting found, for the results
};

/// The problems that have policies of their own. All but the market and the portfolio are a site.
enum class ProblemKind { site, consumer, market, portfolio };

/// The setup from a row on, as the battery fades.
struct Epoch {
  std::size_t first_row;
  Setup setup;
};

using FitFunction = std::function<std::unique_ptr<Policy>(const Setup& setup, const Frame& training)>;

struct FittedPolicy;  // simulation/fitting.hpp

/// One row of the registry, or a policy that the caller supplies.
struct PolicySpec {
  std::string_view name;
  std::string_view alias = {};              ///< another name that users may call it by
  ProblemKind problem = ProblemKind::site;  ///< a site's policy also serves the consumer
  SettingList reads = {};                   ///< the settings that change its results, beside the seed
  bool needs_training = false;              ///< it is refused if no training step is complete
  bool keeps_learning = false;              ///< in a backtest and under live control, but never on paths
  bool is_base = false;                     ///< it never uses the battery, and savings are counted from it
  /// It is a plain rule, whose moves are not changed to save on a demand charge.
  bool ignores_peaks = false;
  /// It uses the CPU on Monte Carlo paths, whatever the back end. Its paths then run on several threads, so
  /// `decide` must not change a policy that has no `copy_for_path`.
  bool runs_on_host = false;

  /// Makes the policy from the training rows. Values of `training` that come late and have not come yet are
  /// gaps.
  std::unique_ptr<Policy> (*fit)(const Setup& setup, const Frame& training) = nullptr;
  /// Makes the policy again from what Policy::save gave. Live control needs it.
  std::unique_ptr<Policy> (*load)(const Setup& setup, const Arrays& arrays) = nullptr;
  /// `fit` for many batteries in one call to the back end, or with shared work, if that is quicker. Its
  /// policies may be backtested on threads of their own.
  std::vector<std::unique_ptr<Policy>> (*fit_batch)(std::span<const Setup> setups,
                                                    const Frame& training) = nullptr;
  /// In place of `fit` and `load`, for perfect foresight: the best decisions on the rows of a path that is
  /// known in full, from the first epoch's first row on.
  std::unique_ptr<Policy> (*plan)(std::span<const Epoch> epochs, const Frame& path) = nullptr;
  /// Scores several fitted policies of this kind on paths [first, first + count), in one call to the back
  /// end. Those that its kernel does not suit get empty results, and are simulated on the host.
  std::vector<PathResults> (*roll_out)(const PathSource& source,
                                       std::span<const FittedPolicy* const> policies, std::int64_t first,
                                       std::int64_t count) = nullptr;
  /// In place of `fit`, for a policy that the caller supplies, such as a Python function.
  const FitFunction* supplied = nullptr;
};

/// Fits the policy alone, with no bidding or shaving of peaks added.
inline std::unique_ptr<Policy> fit_alone(const PolicySpec& spec, const Setup& setup, const Frame& training) {
  return spec.supplied != nullptr ? (*spec.supplied)(setup, training) : spec.fit(setup, training);
}

/// Whether paths of a fitted policy may be simulated on several threads at once.
inline bool can_run_in_parallel(const PolicySpec& spec, const Policy& policy) {
  return policy.has_independent_copies() ||
         (policy.batch_size() == 1 && (spec.runs_on_host || policy.rule(0)));
}

}  // namespace windkeel
