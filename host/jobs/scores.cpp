#include "jobs/scores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "jobs/metric_units.hpp"
#include "model/billed_dynamics.hpp"
#include "store/currency.hpp"

namespace windkeel {
namespace {

void add_policy_metrics(std::vector<Variable>& variables, const Scores& scores) {
  std::map<std::string, std::vector<double>> columns;
  for (std::size_t i = 0; i < scores.policies.size(); ++i) {
    for (const auto& [name, value] : scores.policies[i].metrics) {
      columns.try_emplace(name, scores.policies.size(), kMissing).first->second[i] = value;
    }
  }
  for (auto& [name, values] : columns) {
    variables.push_back({"policy_" + name, {"policy"}, std::move(values), {{"units", metric_units(name)}}});
  }
}

void add_bills(std::vector<Variable>& variables, const Scores& scores) {
  if (scores.bills.empty()) return;
  std::vector<std::string> months(scores.bills[0].size());
  std::ranges::transform(scores.bills[0], months.begin(), month_name);
  variables.push_back({"month", {"month"}, months});
  const auto add = [&](const char* name, const char* units, const char* meaning, double MonthlyBill::* part) {
    std::vector<double> values;
    for (const std::vector<MonthlyBill>& bills : scores.bills)
      std::ranges::transform(bills, std::back_inserter(values), part);
    variables.push_back(
        {name, {"policy", "month"}, std::move(values), {{"units", units}, {"long_name", meaning}}});
  };
  add("bill_by_month", "currency", "bill for the scored part of the month, without wear",
      &MonthlyBill::total);
  add("demand_charge_by_month", "currency", "demand charge of the month", &MonthlyBill::demand_charge);
  add("standing_charge_by_month", "currency", "standing charge of the month", &MonthlyBill::standing_charge);
  if (is_number(scores.bills[0][0].peak))
    add("peak_by_month", "MW", "highest mean import", &MonthlyBill::peak);
}

void add_calendar_years(std::vector<Variable>& variables, const Scores& scores) {
  if (scores.years.empty()) return;
  std::ranges::move(calendar_variables(scores.years), std::back_inserter(variables));
  std::vector<double> savings;
  for (const PolicyScore& policy : scores.policies)
    std::ranges::copy(savings_by_year(scores, policy), std::back_inserter(savings));
  variables.push_back({"saving_by_year",
                       {"policy", "calendar_year"},
                       std::move(savings),
                       {{"units", "currency"}, {"long_name", "saving on the scored days of the year"}}});
}

}  // namespace

Summary as_profit(const Summary& cost) {
  // Subtracting from 0 keeps a cost of 0 from becoming a profit of -0.
  return {0 - cost.mean, cost.deviation, 0 - cost.p95, 0 - cost.p50, 0 - cost.p05, 0 - cost.cvar95};
}

std::optional<double> saving_per_year(const Scores& scores, const PolicyScore& policy) {
  const PolicyScore* none = find_policy(scores.policies, "none");
  if (!scores.rated_power || none == nullptr) return std::nullopt;
  const auto cost_of = [&](const PolicyScore& one) {
    const auto demand = one.metrics.find(std::string(kDemandPart));
    return one.summary.mean - (demand != one.metrics.end() ? (1 - scores.demand_weight) * demand->second : 0);
  };
  return (cost_of(*none) - cost_of(policy)) * kYear / (static_cast<double>(scores.steps) * scores.step);
}

double saving_per_mw_year(const Scores& scores, const PolicyScore& policy) {
  const double power = scores.rated_power.value_or(0);
  return power > 0 && power < kInfinity ? saving_per_year(scores, policy).value_or(kMissing) / power
                                        : kMissing;
}

std::vector<double> savings_by_year(const Scores& scores, const PolicyScore& policy) {
  std::vector<double> savings = scores.policies[base_of(scores)].costs_by_year;
  std::ranges::transform(savings, policy.costs_by_year, savings.begin(), std::minus());
  return savings;
}

std::vector<Variable> calendar_variables(std::span<const CalendarYear> years) {
  std::vector<std::int64_t> numbers;
  std::vector<double> days;
  for (const CalendarYear& year : years) {
    numbers.push_back(year.year);
    days.push_back(year.days);
  }
  return {
      {"calendar_year", {"calendar_year"}, numbers, {{"units", "1"}}},
      {"scored_days", {"calendar_year"}, days, {{"units", "1"}, {"long_name", "days scored in the year"}}}};
}

std::string month_name(const MonthlyBill& bill) {
  return fmt::format("{}-{:02}", bill.month / 12, bill.month % 12 + 1);
}

std::size_t base_of(const Scores& scores) {
  const PolicyScore* none = find_policy(scores.policies, "none");
  return none != nullptr ? none - scores.policies.data() : 0;
}

std::vector<Variable> take_policy_variables(Scores& scores) {
  const std::size_t paths = scores.policies[0].costs.size();
  std::vector<std::string> names;
  std::vector<double> totals;
  totals.reserve(paths * scores.policies.size());
  for (PolicyScore& policy : scores.policies) {
    names.push_back(policy.name);
    for (const double cost : std::exchange(policy.costs, {}))
      totals.push_back(scores.profit ? 0 - cost : cost);
  }
  const std::string measure = scores.measure();
  std::vector<Variable> variables{{"policy", {"policy"}, names}};
  variables.push_back(counting("path", paths));
  variables.push_back({measure,
                       {"policy", "path"},
                       std::move(totals),
                       {{"units", "currency"}, {"long_name", "total " + measure}}});

  const auto add = [&](const std::string& name, const char* units, const std::string& meaning,
                       const std::function<double(const PolicyScore&)>& value) {
    std::vector<double> values(scores.policies.size());
    std::ranges::transform(scores.policies, values.begin(), value);
    variables.push_back({name, {"policy"}, std::move(values), {{"units", units}, {"long_name", meaning}}});
  };
  const auto add_summary = [&](const char* name, const char* meaning, double Summary::* statistic) {
    add(measure + name, "currency", meaning, [&](const PolicyScore& one) {
      return (scores.profit ? as_profit(one.summary) : one.summary).*statistic;
    });
  };
  const std::string& base = scores.policies[base_of(scores)].name;
  const auto saving_of = [&](const PolicyScore& one) {
    const auto found = std::ranges::find(one.savings, base, &Saving::against);
    return found != one.savings.end() ? *found : Saving{base, 0, paths > 1 ? 0 : kMissing};
  };
  add_summary("_mean", "mean over paths", &Summary::mean);
  add("saving", "currency", "mean gain on " + base + ", on the same paths",
      [&](const PolicyScore& one) { return saving_of(one).mean; });
  if (saving_per_year(scores, scores.policies[0])) {
    add("saving_per_year", "currency", "gain on none, scaled to a year",
        [&](const PolicyScore& one) { return saving_per_year(scores, one).value_or(kMissing); });
    add("saving_per_mw_year", "currency/MW", "gain on none in a year, for each MW of the battery's power",
        [&](const PolicyScore& one) { return saving_per_mw_year(scores, one); });
  }
  add("gap_closed", "1", "share of the way from " + scores.gap_from + " to " + scores.gap_to,
      [](const PolicyScore& one) { return one.gap_closed.value_or(kMissing); });
  add("cycles", "1", "equivalent full cycles, mean over paths", &PolicyScore::cycles);
  add("curtailed_mwh", "MWh", "energy curtailed, mean over paths", &PolicyScore::curtailed);
  if (scores.monte_carlo) {
    add(measure + "_stderr", "currency", "standard error of the mean", &PolicyScore::standard_error);
    add(measure + "_ci95", "currency", "half the width of the mean's 95% interval",
        [&](const PolicyScore& one) { return half_width_of(one, paths); });
    add("saving_stderr", "currency", "standard error of the mean saving",
        [&](const PolicyScore& one) { return saving_of(one).standard_error; });
    add("saving_p05", "currency", "5th percentile of a path's saving",
        [&](const PolicyScore& one) { return saving_of(one).p05; });
    add("saving_p50", "currency", "median of a path's saving",
        [&](const PolicyScore& one) { return saving_of(one).p50; });
    add("saving_p95", "currency", "95th percentile of a path's saving",
        [&](const PolicyScore& one) { return saving_of(one).p95; });
    add_summary("_p05", "5th percentile over paths", &Summary::p05);
    add_summary("_p50", "median over paths", &Summary::p50);
    add_summary("_p95", "95th percentile over paths", &Summary::p95);
    add_summary("_cvar95", "mean of the worst 5% of paths", &Summary::cvar95);
  }
  add_policy_metrics(variables, scores);
  return variables;
}

Dataset scores_dataset(Scores scores, Attributes attributes) {
  attributes.insert({{"backend", scores.backend},
                     {"device", scores.device},
                     {"train_steps", static_cast<std::int64_t>(scores.train_steps)},
                     {"step_seconds", scores.step},
                     {"money_discount", scores.money_discount},
                     {"steps", static_cast<std::int64_t>(scores.steps)},
                     {"skipped_steps", static_cast<std::int64_t>(scores.skipped_steps)}});
  std::string notes;
  for (const std::string& note : scores.notes) notes += note + "\n";
  attributes["notes"] = notes;
  attributes["warnings"] = fmt::format("{}", fmt::join(scores.warnings, "\n"));
  for (const auto& [topic, metrics] : scores.metrics) {
    for (const auto& [name, value] : metrics) attributes[std::string(topic).append("_").append(name)] = value;
  }
  Dataset dataset{std::move(attributes), take_policy_variables(scores)};
  std::ranges::move(scores.details, std::back_inserter(dataset.variables));
  add_bills(dataset.variables, scores);
  add_calendar_years(dataset.variables, scores);
  label_currency(dataset, scores.currency);
  return dataset;
}

}  // namespace windkeel
