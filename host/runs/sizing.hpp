// From the options of `windkeel size` to the search for the battery that pays best.
#pragma once

#include "finance/sizing.hpp"
#include "jobs/scores.hpp"
#include "options/options.hpp"

namespace windkeel {

struct SizingReport : sizing::Sizing {
  Scores outline;  ///< of the one policy, with the calendar years of a backtest

  /// What a size saved when new in each of those years.
  std::vector<double> savings_by_year(const sizing::Candidate& size) const;
};

/// Gives `options` the defaults of its problem and of sizing, and makes lists of a study's swept sizes.
void set_sizing_defaults(Options& options);

SizingReport run_sizing(const Options& options, const Machine& machine);

}  // namespace windkeel
