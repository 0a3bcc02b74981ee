#include "jobs/workload.hpp"

#include <algorithm>

#include "model/steps.hpp"

namespace windkeel {
namespace {

/// Loading CUDA and cuBLAS is taken to cost a second, which this much work on a desktop's cores would repay.
/// It does not depend on --threads, so that the number of threads changes no result.
constexpr double kMinCoreSeconds = 10;
/// Fewer would leave most multiprocessors of a GPU without a warp.
constexpr double kMinGpuThreads = 2048;

struct StepCost {
  std::string_view policy;
  double seconds;      ///< of one core, rounded from docs/validation/performance.md
  double gpu_threads;  ///< for each path
};

constexpr StepCost kRule{"", 15e-9, 1};
// `optimal` runs on the host, whatever the back end.
constexpr StepCost kPlanners[] = {{"adaptive", 0.25e-6, 1}, {"optimal", 0, 0}, {"smpc", 300e-6, 128}};

}  // namespace

bool Workload::gains_from_gpu() const {
  return core_seconds >= kMinCoreSeconds && gpu_threads >= kMinGpuThreads;
}

Workload workload_of(const Options& options, const std::string& policies_key, double batteries) {
  if (!options.given("paths")) return {};
  const double paths = options.number("paths") * batteries;
  // The length of a step is not known yet. An hour errs on the side of the CPU.
  const Amount horizon = options.amount("horizon");
  const double steps = horizon.has_unit ? horizon.value / kHour : horizon.value;
  Workload workload;
  for (const std::string& policy : split_list(options.text(policies_key), ',')) {
    const auto* const planner = std::ranges::find(kPlanners, policy, &StepCost::policy);
    const StepCost& cost = planner != std::end(kPlanners) ? *planner : kRule;
    workload.core_seconds += paths * steps * cost.seconds;
    workload.gpu_threads = std::max(workload.gpu_threads, paths * cost.gpu_threads);
  }
  return workload;
}

}  // namespace windkeel
