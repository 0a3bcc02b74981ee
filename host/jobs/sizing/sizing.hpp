// The battery that pays best.
#pragma once

#include "finance/appraisal.hpp"
#include "jobs/sizing/trials.hpp"
#include "scenarios/resampling.hpp"

namespace windkeel::sizing {

/// One capacity and power, over its life.
struct Candidate {
  double capacity = 0;
  double power = kInfinity;
  double investment = 0;
  std::vector<Ledger> ledgers;  ///< at each of `faded_shares`
  Appraisal appraisal;
  // When new:
  double saving = 0;     ///< a year
  double cycles = 0;     ///< a year
  double step_cost = 0;  ///< with any wear that the policy was charged, like the paper's
  /// Appraisal::net_a_year as Lu et al. (84)-(86) estimate it.
  double paper_net_a_year = kMissing;
  // Over the resamples:
  Percentiles interval{kMissing, kMissing};  ///< of the net present value
  double pays_share = kMissing;
  double best_share = kMissing;  ///< in which it pays, and no other pays more
};

/// The sizes tried: each capacity with each rating.
struct Range {
  std::vector<double> capacities;  ///< MWh, rising
  std::vector<double> ratings;     ///< rising: hours if `by_duration`, or else MW
  bool by_duration = false;
};

struct Sizing {
  Evidence evidence;
  Terms terms;
  Range range;
  std::vector<Candidate> candidates;      ///< capacities x ratings
  std::optional<std::size_t> best;        ///< by net present value; none if no battery pays
  std::optional<std::size_t> paper_best;  ///< by the paper's estimate, likewise
  /// Where the best lies on the edge of the range: "largest capacity", "smallest power" and so on.
  std::vector<std::string> edges;
  std::vector<std::string> warnings;  ///< reasons to doubt the answer
};

/// Gives `options` the defaults of its problem and of sizing, and makes lists of a study's swept sizes.
void set_defaults(Options& options);

Sizing size_battery(const Options& options, const Machine& machine);

}  // namespace windkeel::sizing
