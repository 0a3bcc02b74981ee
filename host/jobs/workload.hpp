// Whether a job is large enough to gain from a GPU, judged from its options before any data is read.
#pragma once

#include "options/options.hpp"

namespace windkeel {

/// The Monte Carlo work of a job. A backtest, a fit and live control have none: they go a step at a time.
struct Workload {
  double core_seconds = 0;  ///< a rough estimate, for the CPU back end
  double gpu_threads = 0;   ///< that the widest policy would keep busy

  bool gains_from_gpu() const;
};

/// The work of the policies that the option `policies_key` names, on each of `batteries`.
Workload workload_of(const Options& options, const std::string& policies_key, double batteries = 1);

}  // namespace windkeel
