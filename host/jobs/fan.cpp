#include "jobs/fan.hpp"

#include <algorithm>
#include <numeric>

#include "scenarios/series_statistics.hpp"
#include "store/slicing.hpp"

namespace windkeel {
namespace {

constexpr int kMinPathsOfAFan = 5;
/// A quarter of the paths are played again, within these bounds.
constexpr std::int64_t kMinPaths = 16;
constexpr std::int64_t kMaxPaths = 200;
constexpr std::int64_t kMaxSteps = 2'000'000;  // over all the paths
constexpr std::int64_t kStepsAtOnce = 20'000;
constexpr double kProbabilities[] = {0.05, 0.25, 0.5, 0.75, 0.95};

struct Levels {
  std::vector<std::vector<double>> of_policy;  ///< paths x steps
  std::size_t steps = 0;
  std::string units;
};

bool add_traces(Levels& levels, const Dataset& traces) {
  const std::vector<std::string> dimensions{"policy", "traced_path", "step"};
  const Variable* soc = slicing::array_over(traces, "soc", dimensions);
  if (soc == nullptr) return false;
  levels.steps = slicing::length_of(traces, "step");
  levels.units = slicing::text_of(soc->attributes, "units");
  levels.of_policy.resize(slicing::length_of(traces, "policy"));
  const std::vector<double> values = slicing::summed(traces, *soc, dimensions);
  const std::size_t each = values.size() / levels.of_policy.size();
  for (std::size_t i = 0; i < levels.of_policy.size(); ++i)
    std::copy_n(&values[i * each], each, std::back_inserter(levels.of_policy[i]));
  return true;
}

std::vector<Variable> quantiles_of(const Levels& levels) {
  const std::size_t steps = levels.steps;
  const std::size_t rows = std::size(kProbabilities);
  std::vector<double> values(levels.of_policy.size() * rows * steps, kMissing);
  std::vector<double> pool;
  for (std::size_t policy = 0; policy < levels.of_policy.size(); ++policy) {
    const std::vector<double>& all = levels.of_policy[policy];
    for (std::size_t t = 0; t < steps; ++t) {
      pool.clear();
      for (std::size_t i = t; i < all.size(); i += steps) {
        if (is_number(all[i])) pool.push_back(all[i]);
      }
      std::ranges::sort(pool);
      for (std::size_t row = 0; row < rows && !pool.empty(); ++row)
        values[(policy * rows + row) * steps + t] = sorted_quantile(pool, kProbabilities[row]);
    }
  }
  return {{"quantile", {"quantile"}, std::vector(kProbabilities, kProbabilities + rows), {{"units", "1"}}},
          counting("step", steps),
          {"soc_quantiles",
           {"policy", "quantile", "step"},
           std::move(values),
           {{"units", levels.units},
            {"long_name", "stored energy at the end of the step, over the first paths"},
            {"paths", static_cast<std::int64_t>(levels.of_policy[0].size() / steps)}}}};
}

}  // namespace

std::vector<Variable> fan_of(const Dataset& traces) {
  if (slicing::length_of(traces, "traced_path") < kMinPathsOfAFan) return {};
  Levels levels;
  return add_traces(levels, traces) ? quantiles_of(levels) : std::vector<Variable>();
}

std::vector<Variable> trace_fan(Experiment& experiment, const Monitor& monitor) {
  const auto steps = static_cast<std::int64_t>(experiment.outline.steps);
  if (experiment.paths < kMinPathsOfAFan || steps < 1 || steps > kMaxSteps / kMinPaths) return {};
  const std::int64_t paths =
      std::min({experiment.paths, std::clamp(experiment.paths / 4, kMinPaths, kMaxPaths), kMaxSteps / steps});
  const std::int64_t at_once = std::max<std::int64_t>(1, kStepsAtOnce / steps);
  Levels levels;
  for (std::int64_t first = 0; first < paths; first += at_once) {
    monitor.progress("charge levels", static_cast<double>(first) / paths);
    std::vector<std::int64_t> numbers(std::min(at_once, paths - first));
    std::iota(numbers.begin(), numbers.end(), first);
    Dataset traces{{}, experiment.trace(numbers)};
    traces.variables.push_back(counting("policy", experiment.outline.policies.size()));
    if (!add_traces(levels, traces)) return {};
  }
  return quantiles_of(levels);
}

}  // namespace windkeel
