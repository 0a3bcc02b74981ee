#include "jobs/fan.hpp"

#include <algorithm>
#include <numeric>

#include "store/slicing.hpp"

namespace windkeel {
namespace {

constexpr int kMinPathsOfAFan = 5;
/// A quarter of the paths are simulated again, within these bounds.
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
  std::vector<double> values;
  for (const std::vector<double>& all : levels.of_policy)
    std::ranges::move(quantiles_by_step(all, steps, kProbabilities), std::back_inserter(values));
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

std::vector<Variable> trace_fan(
    const Scores& scores, const std::function<std::vector<Variable>(std::span<const std::int64_t>)>& trace,
    const Monitor& monitor) {
  const std::int64_t scored = std::ssize(scores.policies[0].costs);
  const auto steps = static_cast<std::int64_t>(scores.steps);
  if (scored < kMinPathsOfAFan || steps < 1 || steps > kMaxSteps / kMinPaths) return {};
  const std::int64_t paths =
      std::min({scored, std::clamp(scored / 4, kMinPaths, kMaxPaths), kMaxSteps / steps});
  const std::int64_t at_once = std::max<std::int64_t>(1, kStepsAtOnce / steps);
  Levels levels;
  for (std::int64_t first = 0; first < paths; first += at_once) {
    monitor.progress("charge levels", static_cast<double>(first) / paths);
    std::vector<std::int64_t> numbers(std::min(at_once, paths - first));
    std::iota(numbers.begin(), numbers.end(), first);
    Dataset traces{{}, trace(numbers)};
    traces.variables.push_back(counting("policy", scores.policies.size()));
    if (!add_traces(levels, traces)) return {};
  }
  return quantiles_of(levels);
}

}  // namespace windkeel
