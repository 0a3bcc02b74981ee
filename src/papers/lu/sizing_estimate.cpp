#include "papers/lu/sizing_estimate.hpp"

#include <algorithm>

#include "policies/osc.hpp"

namespace windkeel {

std::vector<double> estimate_step_costs(const History& history, std::span<const FittedPolicy> fitted) {
  const Steps training = steps_of(known_after(history.frame, history.train_rows), fitted[0].setup().columns);
  if (count_complete(training, 0, training.size()) == 0) return {};
  std::vector<double> costs;
  const auto add = [&](const Setup& setup, std::span<const double> value) {
    costs.push_back((1 - setup.settings.discount.value_or(kOscDiscount)) * std::ranges::min(value));
  };
  // The policy osc has fitted that value function already.
  if (fitted[0].spec->name == "osc" && !fitted[0].setup().settings.time_of_day) {
    for (const FittedPolicy& one : fitted) add(one.setup(), one.policy->save().at("value"));
    return costs;
  }
  for (const FittedPolicy& one : fitted)
    add(one.setup(), fit_osc_values({&one.setup(), 1}, training)[0].value);
  return costs;
}

}  // namespace windkeel
