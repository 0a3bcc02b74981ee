#include "simulation/fitting.hpp"

#include "core/stopwatch.hpp"
#include "simulation/peak_shaver.hpp"
#include "simulation/trader.hpp"

namespace windkeel {
namespace {

void fit_together(const Frame& training, std::span<FittedPolicy* const> policies) {
  const Stopwatch watch;
  std::vector<Setup> setups;
  for (const FittedPolicy* fitted : policies) setups.push_back(fitted->setup());
  std::vector<std::unique_ptr<Policy>> made = policies[0]->spec->fit_batch(setups, training);
  for (std::size_t i = 0; i < policies.size(); ++i) {
    policies[i]->policy = std::move(made[i]);
    policies[i]->seconds = watch.seconds() / policies.size();
  }
}

}  // namespace

std::unique_ptr<Policy> fit_policy(const PolicySpec& spec, const Setup& setup, const Frame& training) {
  if (shaves_peaks(spec, setup)) return fit_peak_shaver(spec, setup, training);
  return setup.markets.trades() ? fit_trader(spec, setup, training) : fit_alone(spec, setup, training);
}

std::unique_ptr<Policy> load_policy(const PolicySpec& spec, const Setup& setup, const Arrays& arrays) {
  if (shaves_peaks(spec, setup)) return load_peak_shaver(spec, setup, arrays);
  return setup.markets.trades() ? load_trader(spec, setup, arrays) : spec.load(setup, arrays);
}

void fit_policies(const History& history, std::span<FittedPolicy* const> policies) {
  const Frame training = known_after(history.frame, history.train_rows);
  std::map<std::string_view, std::vector<FittedPolicy*>> together;
  for (FittedPolicy* fitted : policies) {
    const PolicySpec& spec = *fitted->spec;
    if (spec.plan != nullptr) continue;
    if (spec.fit_batch != nullptr && !fitted->setup().markets.trades() &&
        !shaves_peaks(spec, fitted->setup())) {
      together[spec.name].push_back(fitted);
      continue;
    }
    const Stopwatch watch;
    fitted->setup().monitor.progress(fmt::format("fitting {}", spec.name), 0);
    fitted->policy = fit_policy(spec, fitted->setup(), training);
    fitted->seconds = watch.seconds();
  }
  for (const auto& [name, alike] : together) {
    alike[0]->setup().monitor.progress(fmt::format("fitting {}", name), 0);
    fit_together(training, alike);
  }
}

}  // namespace windkeel
