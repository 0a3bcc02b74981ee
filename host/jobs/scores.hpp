// What `run` finds, for any problem.
#pragma once

#include <optional>

#include "backend/backend.hpp"
#include "store/dataset.hpp"

namespace windkeel {

/// A paired difference: another policy's cost less this one's, on the same paths.
struct Saving {
  std::string against;
  double mean = 0;
  double standard_error = 0;
};

/// Numbers that only some problems have. A name is a JSON key, and ends in _mwh, _mw or _share
/// unless it is money.
using Metrics = std::map<std::string, double>;

struct PolicyScore {
  std::string name;
  std::vector<double> costs;  ///< of each path; a backtest has one
  double cycles = 0;          ///< energy out of the store over its capacity, a path
  double curtailed = 0;       ///< MWh a path
  double seconds = 0;         ///< to fit and score
  std::string backend;        ///< where it was scored
  Metrics metrics;
  // From `add_statistics`:
  Summary summary;
  double standard_error = 0;
  std::optional<double> gap_closed;
  std::vector<Saving> savings;
};

struct Scores {
  std::string problem;
  std::string backend;
  std::string device;
  std::size_t train_steps = 0;
  std::size_t steps = 0;
  std::size_t skipped_steps = 0;
  std::int64_t step = 3600;  ///< seconds
  bool monte_carlo = false;
  std::vector<PolicyScore> policies;
  bool profit = false;                     ///< costs are shown as profits, with the other sign
  std::map<std::string, Metrics> metrics;  ///< by topic, such as the errors of a forecast, or bounds
  std::vector<std::string> notes;
  std::string gap_from = "greedy";  ///< the policies at 0% and 100% of the gap closed
  std::string gap_to = "optimal";
  std::vector<Variable> details;  ///< traces and value functions, for the results file
  double money_discount = 1;      ///< a step, if the totals themselves are discounted
};

/// Summaries, the gap closed (if both its ends were scored) and savings against the other policies.
void add_statistics(Scores& scores, Backend& backend);

/// From the summaries, if both ends of the gap were scored.
void add_gap_closed(Scores& scores);

/// The place of the policy that savings are counted from: `none`, or else the first.
std::size_t base_of(const Scores& scores);

/// Of the 95% interval of the mean, by Student's t. NaN from one path.
double half_width_of(const PolicyScore& policy, std::size_t paths);

/// The totals and their statistics, which the results of `run` and of each cell of a sweep have. Takes the
/// costs out of `scores`.
std::vector<Variable> take_policy_variables(Scores& scores);

/// Null if it was not scored.
const PolicyScore* find_policy(const Scores& scores, const std::string& name);

/// Takes the arrays out of `scores`.
Dataset scores_dataset(Scores scores, Attributes attributes);

}  // namespace windkeel
