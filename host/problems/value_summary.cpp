#include "problems/value_summary.hpp"

#include <utility>

#include "papers/lu/value_error.hpp"
#include "policies/osc.hpp"
#include "print/text_table.hpp"

namespace windkeel {
namespace {

/// The bounds and the interval of a value function that is the same at all times of day.
Json errors_of(const History& history, const Setup& setup, const std::vector<double>& value) {
  const Steps training = steps_of(known_after(history.frame, history.train_rows), setup.columns);
  const std::vector<Stage> samples = samples_of(setup.site, training);
  const ValueProblem problem = osc_problem(setup, samples);
  Json errors = Json::object();
  if (samples.empty() || std::ssize(value) != problem.grid.levels + 1) return errors;
  const ValueBounds bounds = value_bounds(setup.site, training, problem, value);
  errors = {{"sampling_bound", bounds.sampling}, {"levels_bound", bounds.levels}};
  const ValueInterval interval = value_interval(training, problem, value, setup.settings.seed, setup.threads);
  if (!interval.p05.empty()) errors.update({{"value_p05", interval.p05}, {"value_p95", interval.p95}});
  return errors;
}

/// The value function at five levels of charge.
std::string value_table(const Json& found, const Battery& battery) {
  std::vector<std::vector<std::string>> rows{{"stored MWh", "expected cost", "5%", "95%"}};
  const std::size_t levels = found["value"].size() - 1;
  for (std::size_t quarter = 0, previous = levels + 1; quarter <= 4; ++quarter) {
    const std::size_t j = quarter * levels / 4;
    if (std::exchange(previous, j) == j) continue;
    const double stored = battery.floor + battery.store.capacity * j / levels;
    const auto cell = [&](const char* key) {
      return found.contains(key) ? fmt::format("{:.6g}", found[key][j].get<double>()) : "";
    };
    rows.push_back({fmt::format("{:.6g}", stored), cell("value"), cell("value_p05"), cell("value_p95")});
  }
  std::string text =
      fmt::format(
          "\nThe table shows the discounted future cost that the policy expects at some levels of charge.\n"
          "The fit took {} iterations on {} levels, and left a residual of {:.2g}.\n\n",
          found["sweeps"].get<int>(), levels, found["residual"].get<double>()) +
      text_table(rows);
  if (found.contains("value_p05"))
    text +=
        "\nThe columns 5% and 95% show how much that cost varies if the training days are drawn again at "
        "random.";
  if (!found.contains("sampling_bound")) return text;
  const auto bound = [&](const char* key) { return grouped(found[key].get<double>(), 2); };
  return text + fmt::format(
                    "\nBy the worst-case bounds of Lu et al., its error is at most {} from limited data "
                    "(with 90% confidence),\nand at most {} from the finite number of levels.\n",
                    bound("sampling_bound"), bound("levels_bound"));
}

}  // namespace

FitSummary value_summary(const History& history, const FittedPolicy& fitted) {
  Json found{{"value", nullptr}, {"sweeps", nullptr}, {"residual", nullptr}};
  const Arrays learned = fitted.policy->save();
  if (!learned.contains("value") || !learned.contains("levels") || !learned.contains("sweeps"))
    return {found};
  const double* value = learned.at("value").data();  // of the first phase, if there are several
  found.update({{"value", std::vector(value, value + static_cast<int>(learned.at("levels")[0]) + 1)},
                {"sweeps", static_cast<int>(learned.at("sweeps")[0])},
                {"residual", learned.at("residual")[0]}});
  const std::optional<Rule> rule = fitted.policy->rule(0);
  if (rule && rule->kind == RuleKind::value)
    found.update(errors_of(history, fitted.setup(), learned.at("value")));
  return {found, value_table(found, fitted.setup().site.battery)};
}

}  // namespace windkeel
