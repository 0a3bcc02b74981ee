// All that the library asks of a device. One call is a whole batch; arguments and results are host memory.
// A failure throws std::runtime_error.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "step/backup.hpp"
#include "step/reserve.hpp"
#include "step/rollout.hpp"

namespace windkeel {

namespace adaptive {
struct Episodes;    // step/adaptive_episode.hpp
struct Rollouts;    // step/adaptive_rollout.hpp
struct ValueModel;  // step/adaptive_value.hpp
}  // namespace adaptive

/// One value function to fit.
struct ValueProblem {
  std::span<const Stage> samples;  ///< at least one
  Grid grid;
  double discount = 0;            ///< in [0, 1)
  std::span<const double> start;  ///< F to start from, or empty for zeros
};

enum class Iteration {
  policy,  ///< after each sweep, F += (I - discount x P)^-1 (TF - F) for the transitions P of its choices
  value,   ///< after each sweep, F = TF
};

enum class SweepForm {
  automatic,
  banded,  ///< every feasible entry of the h table; dense if there is no power limit. Level to level only
  linear,  ///< O(M) a sample, by the minimum on each piece
};

struct FitSettings {
  Iteration iteration = Iteration::policy;
  SweepForm form = SweepForm::automatic;
  double tolerance = 1e-12;  ///< on the error, relative to max |F|; see has_converged
  int max_sweeps = 200;
};

struct ValueFit {
  std::vector<double> value;  ///< TF of the last sweep
  int sweeps = 0;
  double residual = 0;  ///< max |TF - F| of the last sweep
  bool converged = false;
};

/// One policy on one site.
struct Rollout {
  Site site;
  double initial = 0;  ///< stored energy
  Rule rule;
};

enum class Precision { full, single };

/// Some paths out of many. A path's draws depend on its number alone.
struct PathBatch {
  Paths paths;
  std::int64_t first = 0;
  std::int64_t count = 0;
  Precision precision = Precision::full;
};

struct Summary {
  double mean = 0;
  double deviation = 0;  ///< of the sample, with n - 1; 0 for one value
  double p05 = 0;
  double p50 = 0;
  double p95 = 0;
  double cvar95 = 0;  ///< mean of the greatest 5%
};

namespace smpc {
struct Planner;  // step/smpc.hpp
struct Present;
struct Start;
}  // namespace smpc

namespace market {
struct PlanBatch;  // step/market_plan.hpp
}

namespace trading {
struct DayPlans;  // step/day_plan.hpp
}

namespace chains {
struct Programme;  // step/chains.hpp
struct Solution;
}  // namespace chains

namespace consumer {
struct Batch;  // step/consumer_rollout.hpp
}

namespace portfolio {
struct PortfolioBatch;  // step/portfolio_rollout.hpp
}

class Backend {
 public:
  virtual ~Backend() = default;

  /// "cpu" or "cuda", and the device in words.
  virtual std::string name() const = 0;
  virtual std::string device() const = 0;

  /// Whether it works on the host's own cores. If not, the host is free meanwhile, and batches must be large.
  virtual bool is_host() const = 0;

  /// The h table, as samples x (2M + 1): entry [i][j - k + M] is the cost of moving from level k to j.
  virtual std::vector<double> move_costs(std::span<const Stage> samples, const Grid& grid) = 0;

  virtual std::vector<ValueFit> fit_values(std::span<const ValueProblem> problems,
                                           const FitSettings& settings) = 0;

  /// Every rollout on the same paths, as rollouts x batch.count.
  virtual std::vector<Outcome> roll_out(const PathBatch& batch, std::span<const Rollout> rollouts) = 0;

  /// The mean cost-to-go of one decision's scenarios, on the levels. `ahead` holds the known commitments.
  virtual std::vector<double> plan_smpc(const smpc::Planner& planner, const smpc::Present& now,
                                        std::span<const double> ahead) = 0;

  /// Always in double precision.
  virtual std::vector<Outcome> roll_out_smpc(const PathBatch& batch, const smpc::Start& start) = 0;

  /// The market's MPC decisions, as plans x `result_size`.
  virtual std::vector<double> plan_contracts(const market::PlanBatch& batch) = 0;

  /// X'X, as width x width, for the matrix X with these rows. `width` is a multiple of 32. Several threads
  /// may call it at once, and `run_episodes` too.
  virtual std::vector<double> cross_products(std::span<const float> rows, int width) = 0;

  /// Plays episodes backward under `model`, and gives the cross products of all their samples.
  virtual std::vector<double> run_episodes(const adaptive::ValueModel& model,
                                           const adaptive::Episodes& episodes) = 0;

  /// Every player on the same paths, as players x count. They work in single precision, and their bills are
  /// in double.
  virtual std::vector<Outcome> roll_out_adaptive(const adaptive::Rollouts& rollouts) = 0;

  /// Each plan's schedule and reserve, as plans x steps. Several threads may call it at once.
  virtual std::vector<Booking> plan_days(const trading::DayPlans& plans) = 0;

  /// The exact dynamic programme over storage level x independent Markov chains.
  virtual void solve_chains(const chains::Programme& programme, chains::Solution& solution) = 0;

  /// As the batch lays them out. Always in double precision.
  virtual std::vector<double> roll_out_consumer(const consumer::Batch& batch) = 0;

  /// As the batch lays them out. Always in double precision.
  virtual std::vector<double> roll_out_portfolio(const portfolio::PortfolioBatch& batch) = 0;

  /// `values` is not empty.
  virtual Summary summarise(std::span<const double> values) = 0;
};

}  // namespace windkeel
