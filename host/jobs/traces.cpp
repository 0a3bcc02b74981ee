#include "jobs/traces.hpp"

#include <algorithm>

namespace windkeel {

std::vector<Variable> frame_variables(const Frame& frame, const std::vector<std::string>& dimensions) {
  std::vector<Variable> variables;
  for (const Column& column : frame.columns) {
    if (column.meaning.empty()) continue;
    std::vector<double> values(column.values.data(), column.values.data() + frame.rows);
    const bool power = column.quantity == Quantity::energy;
    for (double& x : values) x /= power ? hours_of(frame.clock.step) : 1;
    const char* const units = power ? "MW" : column.quantity == Quantity::price ? "currency/MWh" : "1";
    variables.push_back(
        {column.name, dimensions, std::move(values), {{"units", units}, {"long_name", column.meaning}}});
  }
  return variables;
}

std::vector<Variable> trace_variables(std::span<const Trace* const> traces, const Setup& setup, bool profit,
                                      const std::string& curtailed,
                                      const std::vector<std::string>& dimensions) {
  const Dynamics& dynamics = *setup.dynamics;
  const double hours = hours_of(setup.step);
  std::vector<Variable> variables;
  const auto add = [&](const std::string& name, const char* units, const std::string& meaning,
                       const std::function<double(const Trace&, std::size_t)>& value) {
    std::vector<double> values;
    for (const Trace* trace : traces) {
      for (std::size_t t = 0; t < trace->steps.size(); ++t) values.push_back(value(*trace, t));
    }
    variables.push_back({name, dimensions, std::move(values), {{"units", units}, {"long_name", meaning}}});
  };
  const auto add_power = [&](const char* name, const std::string& meaning, double StepRecord::* energy) {
    add(name, "MW", meaning,
        [&](const Trace& trace, std::size_t t) { return trace.steps[t].*energy / hours; });
  };
  add("soc", "MWh", "stored energy at the end of the step",
      [&](const Trace& trace, std::size_t t) { return trace.floor + trace.steps[t].stored; });
  add_power("charge", "power into the terminals", &StepRecord::charge);
  add_power("discharge", "power out of the terminals", &StepRecord::discharge);
  if (!curtailed.empty()) add_power("curtailed", curtailed, &StepRecord::curtailed);
  if (setup.site.import_limit < kInfinity)
    add_power("overload", "import beyond the limit", &StepRecord::overload);
  for (std::size_t k = 0; k < dynamics.outputs.size(); ++k) {
    if (dynamics.outputs[k].meaning.empty()) continue;
    add(dynamics.outputs[k].name, "MW", dynamics.outputs[k].meaning, [&](const Trace& trace, std::size_t t) {
      return trace.outputs[t * dynamics.outputs.size() + k] / hours;
    });
  }
  const auto has_worth = [](const Trace* trace) {
    return std::ranges::any_of(trace->steps, [](const StepRecord& step) { return is_number(step.worth); });
  };
  if (std::ranges::any_of(traces, has_worth)) {
    add("storage_worth", "currency/MWh", "worth of one more MWh in store, as adaptive saw it",
        [](const Trace& trace, std::size_t t) { return trace.steps[t].worth; });
  }
  const std::string measure = profit ? "profit" : "cost";
  add("step_" + measure, "currency", (dynamics.discount < 1 ? "discounted " : "") + measure + " of the step",
      [&](const Trace& trace, std::size_t t) {
        return profit ? 0 - trace.steps[t].cost : trace.steps[t].cost;
      });
  return variables;
}

std::vector<Variable> value_variables(const ValueRule& rule, const Battery& battery) {
  std::vector<double> levels(rule.levels + 1);
  for (int j = 0; j <= rule.levels; ++j) levels[j] = battery.floor + battery.store.capacity * j / rule.levels;
  std::vector<Variable> variables{
      {"value",
       {"level"},
       std::vector(rule.value, rule.value + levels.size() * rule.phases),
       {{"units", "currency"},
        {"long_name", "expected discounted cost, as osc fitted it"},
        {"discount", rule.discount}}},
      {"level", {"level"}, levels, {{"units", "MWh"}, {"long_name", "stored energy"}}}};
  if (rule.phases > 1) {
    variables[0].dimensions = {"phase", "level"};
    variables.push_back(counting("phase", rule.phases));
  }
  return variables;
}

void append(std::vector<Variable>& variables, std::vector<Variable> more) {
  std::ranges::move(more, std::back_inserter(variables));
}

}  // namespace windkeel
