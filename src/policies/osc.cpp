// Online storage control, Algorithm 2 of Lu et al.: fit a value function F of the stored energy to the
// training steps, and then in each step minimise cost + discount x F.
#include "policies/osc.hpp"

#include "core/memory.hpp"
#include "policies/rule_policy.hpp"
#include "solvers/cyclic_value.hpp"
#include "solvers/value_function.hpp"

namespace windkeel {
namespace {

/// Each setup in a batch of fits has its own copy of the samples.
constexpr std::size_t kBytesPerBatch = std::size_t{1} << 28;

/// `start` is the local time of a step in the first phase of the fit.
std::unique_ptr<Policy> make(const Setup& setup, const ValueFit& fit, int levels, double discount,
                             std::int64_t start) {
  const int phases = static_cast<int>(fit.value.size()) / (levels + 1);
  return std::make_unique<RulePolicy>(setup,
                                      Rule{RuleKind::value, {fit.value.data(), levels, phases, discount}},
                                      Arrays{{"value", fit.value},
                                             {"levels", {static_cast<double>(levels)}},
                                             {"discount", {discount}},
                                             {"start", {static_cast<double>(start)}},
                                             {"sweeps", {static_cast<double>(fit.sweeps)}},
                                             {"residual", {fit.residual}}},
                                      start);
}

/// Fits one value function for each step of the day. The steps of an hour share their samples, which would
/// otherwise be too few.
ValueFit fit_by_time_of_day(const Setup& setup, const Steps& training, const ValueProblem& pooled) {
  const std::size_t day = steps_per_day(setup.step);
  const std::size_t hours = std::min<std::size_t>(24, day);
  require_memory(48.0 * day * table_size(pooled.grid.levels), "a value function for each time of day",
                 {Setting::time_of_day, Setting::levels});
  std::vector<std::vector<Stage>> by_hour(hours);
  for (std::size_t t = 0; t < training.size(); ++t) {
    if (is_complete(training[t])) by_hour[t % day * hours / day].push_back(stage_of(setup.site, training[t]));
  }
  std::vector<std::span<const Stage>> samples(day);
  for (std::size_t phase = 0; phase < day; ++phase) {
    const std::vector<Stage>& own = by_hour[phase * hours / day];
    samples[phase] = own.empty() ? pooled.samples : own;
  }
  return solve_cyclic_value(*setup.backend, samples, pooled.grid, pooled.discount);
}

bool is_cyclic(const Setup& setup) {
  return setup.settings.time_of_day && setup.site.battery.store.capacity > 0;
}

std::vector<std::unique_ptr<Policy>> fit_batch(std::span<const Setup> setups, const Frame& frame) {
  const Steps training = steps_of(frame, setups[0].columns);
  std::vector<Setup> pooled;
  std::ranges::remove_copy_if(setups, std::back_inserter(pooled), is_cyclic);
  const std::vector<ValueFit> fits = fit_osc_values(pooled, training);
  std::vector<std::unique_ptr<Policy>> policies;
  auto next = fits.begin();
  for (const Setup& setup : setups) {
    const std::vector<Stage> samples =
        is_cyclic(setup) ? samples_of(setup.site, training) : std::vector<Stage>();
    const ValueProblem problem = osc_problem(setup, samples);
    policies.push_back(make(setup, is_cyclic(setup) ? fit_by_time_of_day(setup, training, problem) : *next++,
                            problem.grid.levels, problem.discount, training.start));
  }
  return policies;
}

std::unique_ptr<Policy> fit(const Setup& setup, const Frame& training) {
  return std::move(fit_batch({&setup, 1}, training)[0]);
}

std::unique_ptr<Policy> load(const Setup& setup, const Arrays& arrays) {
  const std::vector<double>& value = saved_finite(arrays, "value");
  const auto levels = static_cast<int>(saved_number(arrays, "levels", 1, 1e9));
  if (levels >= std::ssize(value) || std::ssize(value) % (levels + 1) != 0)
    refuse("the model's value function does not match its levels; fit the model again");
  const auto sweeps = static_cast<int>(saved_number(arrays, "sweeps", 0, 1e9));
  const auto start = static_cast<std::int64_t>(saved_number(arrays, "start", -1e15, 1e15));
  return make(setup, ValueFit{value, sweeps, saved(arrays, "residual", 1)[0], true}, levels,
              saved_number(arrays, "discount", 0, 1), start);
}

}  // namespace

ValueProblem osc_problem(const Setup& setup, std::span<const Stage> samples) {
  const PolicySettings& settings = setup.settings;
  return {samples,
          grid_for(setup.site.battery, settings.levels, kOscLevels, settings.interpolated, setup.monitor),
          settings.discount.value_or(kOscDiscount)};
}

std::vector<ValueFit> fit_osc_values(std::span<const Setup> setups, const Steps& training) {
  const std::size_t at_once = kBytesPerBatch / (sizeof(Stage) * (training.size() + 1)) + 1;
  std::vector<ValueFit> fits;
  for (std::size_t first = 0; first < setups.size(); first += at_once) {
    std::vector<std::vector<Stage>> samples;
    std::vector<ValueProblem> problems;
    for (const Setup& setup : setups.subspan(first, std::min(at_once, setups.size() - first)))
      problems.push_back(osc_problem(setup, samples.emplace_back(samples_of(setup.site, training))));
    std::ranges::move(solve_values(*setups[0].backend, problems, setups[0].threads),
                      std::back_inserter(fits));
  }
  return fits;
}

extern constexpr PolicySpec kOsc{
    .name = "osc",
    .reads = {Setting::levels, Setting::discount, Setting::backup, Setting::time_of_day},
    .needs_training = true,
    .fit = fit,
    .load = load,
    .fit_batch = fit_batch};

}  // namespace windkeel
