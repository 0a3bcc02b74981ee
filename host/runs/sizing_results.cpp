#include "runs/sizing_results.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "jobs/traces.hpp"
#include "runs/sizing_text.hpp"
#include "store/currency.hpp"

namespace windkeel {
namespace {

using sizing::Candidate;

/// A number that every size has: a JSON key, and an array of the results file.
struct SizeMetric {
  const char* name;
  const char* units;
  const char* meaning;
  double value;
};

std::vector<SizeMetric> metrics_of(const Candidate& size) {
  const sizing::Appraisal& worth = size.appraisal;
  return {{"capacity_mwh", "MWh", "capacity when new", size.capacity},
          {"power_mw", "MW", "power limit", size.power},
          {"investment", "currency", "cost to build", size.investment},
          {"saving_per_year", "currency", "saving in a year when new, before upkeep and wear", size.saving},
          {"saving_p50", "currency", "saving that a first year exceeds half of the time",
           size.saving_exceeded(0.5)},
          {"saving_p90", "currency", "saving that a first year exceeds nine times in ten",
           size.saving_exceeded(0.9)},
          {"cycles_per_year", "1", "equivalent full cycles in a year when new", size.cycles},
          {"rainflow_cycles_per_year", "1", "full cycles that do the damage of a year when new",
           size.trials[0].rainflow_cycles},
          {"wear_cost_per_mwh", "currency/MWh", "cost of wear that steered the policy", size.wear_cost},
          {"life_years", "1", "years until its life, its mileage or its capacity ends", worth.life},
          {"npv", "currency", "net present value", worth.net_present_value},
          {"npv_p05", "currency", "5th percentile of npv over the resamples", size.interval.p05},
          {"npv_p95", "currency", "95th percentile of npv over the resamples", size.interval.p95},
          {"irr", "1", "internal rate of return", size.rate_of_return},
          {"pays_share", "1", "share of the resamples in which npv is above 0", size.pays_share},
          {"best_share", "1", "share of the resamples in which it pays best", size.best_share},
          {"benefit_cost_ratio", "1", "present savings over present costs", worth.benefit_cost},
          {"payback_years", "1", "years to repay the investment, with no interest", worth.payback},
          {"net_per_year", "currency", "savings less all costs, a year of life, with no interest",
           worth.net_a_year},
          {"paper_net_per_year", "currency", "net_per_year as the formula of Lu et al. estimates it",
           size.estimated_net_a_year},
          {"cost_per_step", "currency", "simulated cost of a step when new", size.step_cost},
          {"paper_cost_per_step", "currency", "cost_per_step as the formula of Lu et al. estimates it",
           size.trials[0].estimated_cost}};
}

std::vector<double> capacities_by_year(const Candidate& size) {
  std::vector<double> capacities = size.appraisal.health;
  for (double& capacity : capacities) capacity *= size.capacity;
  return capacities;
}

Json size_json(const SizingReport& found, const Candidate& candidate) {
  Json size;
  for (const SizeMetric& metric : metrics_of(candidate)) size[metric.name] = metric.value;
  const std::string note = rate_of_return_note(candidate);
  size["irr_note"] = note.empty() ? Json() : Json(note);
  size["cash_flows"] = candidate.appraisal.cash_flows;
  size["capacity_by_year_mwh"] = capacities_by_year(candidate);
  const std::vector<double> savings = found.savings_by_year(candidate);
  for (std::size_t y = 0; y < savings.size(); ++y)
    size["saving_by_year"][std::to_string(found.outline.years[y].year)] = savings[y];
  return size;
}

std::string rating_of(const SizingReport& found) { return found.range.by_duration ? "duration" : "power"; }

/// The lists that every size has. Those of a shorter life are padded with NaN.
std::vector<Variable> yearly_variables(const SizingReport& found) {
  std::size_t years = 0;
  for (const Candidate& size : found.candidates) years = std::max(years, size.appraisal.cash_flows.size());
  std::vector<Variable> variables{counting("year", years)};
  const auto add = [&](const char* name, const char* axis, const char* units, const char* meaning,
                       std::size_t length,
                       const std::function<std::vector<double>(const Candidate&)>& list_of) {
    std::vector<double> values;
    for (const Candidate& size : found.candidates) {
      std::vector<double> own = list_of(size);
      own.resize(length, kMissing);
      values.insert(values.end(), own.begin(), own.end());
    }
    variables.push_back({name,
                         {"capacity", rating_of(found), axis},
                         std::move(values),
                         {{"units", units}, {"long_name", meaning}}});
  };
  add("cash_flows", "year", "currency", "the investment, and then each year's saving less upkeep", years,
      [](const Candidate& size) { return size.appraisal.cash_flows; });
  add("capacity_by_year_mwh", "year", "MWh", "capacity at the end of the year", years, capacities_by_year);
  if (found.outline.years.empty()) return variables;
  append(variables, calendar_variables(found.outline.years));
  add("saving_by_year", "calendar_year", "currency", "saving when new on the scored days of the year",
      found.outline.years.size(), [&](const Candidate& size) { return found.savings_by_year(size); });
  return variables;
}

/// How the leading size fares with other costs and prices, and the distribution of its saving.
std::vector<Variable> risk_variables(const SizingReport& found) {
  const Candidate& size = found.candidates[found.leader()];
  const std::vector<double> changes{-0.4, -0.2, 0, 0.2, 0.4};
  std::vector<double> values;
  for (const double cost : changes) {
    for (const double price : changes) values.push_back(found.value_if(size, 1 + cost, 1 + price));
  }
  std::vector<double> chances;
  std::vector<double> savings;
  for (int percent = 1; percent < 100; ++percent)
    savings.push_back(size.saving_exceeded(chances.emplace_back(percent / 100.0)));
  return {{"cost_change", {"cost_change"}, changes, {{"units", "1"}}},
          {"price_change", {"price_change"}, changes, {{"units", "1"}}},
          {"npv_sensitivity",
           {"cost_change", "price_change"},
           values,
           {{"units", "currency"},
            {"long_name", "npv of the leading size with another investment and other prices"}}},
          {"chance", {"chance"}, chances, {{"units", "1"}}},
          {"saving_exceeded",
           {"chance"},
           savings,
           {{"units", "currency"}, {"long_name", "saving that the leading size exceeds in its first year"}}}};
}

}  // namespace

Json sizing_json(const SizingReport& found, double seconds) {
  const Scores& outline = found.outline;
  Json sizes = Json::array();
  for (const Candidate& candidate : found.candidates) sizes.push_back(size_json(found, candidate));
  Json out{{"problem", outline.problem},
           {"backend", outline.backend},
           {"policy", outline.policies[0].name},
           {"train_steps", outline.train_steps},
           {"steps", outline.steps},
           {"scored_years", found.years_scored()},
           {"pays", found.best.has_value()},
           {"best", found.best ? sizes[*found.best] : Json()},
           {"edges", found.edges},
           {"paper_best", found.estimated_best ? sizes[*found.estimated_best] : Json()},
           {"sizes", sizes},
           {"seconds", seconds}};
  if (!outline.currency.empty()) out["currency"] = outline.currency;
  for (const CalendarYear& year : outline.years) out["scored_days"][std::to_string(year.year)] = year.days;
  return out;
}

Dataset sizing_dataset(const SizingReport& found, Attributes attributes) {
  const Scores& outline = found.outline;
  const sizing::Range& range = found.range;
  const std::string rating = rating_of(found);
  Dataset dataset{std::move(attributes),
                  {{"capacity", {"capacity"}, range.capacities, {{"units", "MWh"}}},
                   {rating, {rating}, range.ratings, {{"units", range.by_duration ? "h" : "MW"}}}}};
  dataset.attributes.insert({{"backend", outline.backend},
                             {"device", outline.device},
                             {"policy", outline.policies[0].name},
                             {"train_steps", static_cast<std::int64_t>(outline.train_steps)},
                             {"steps", static_cast<std::int64_t>(outline.steps)},
                             {"scored_years", found.years_scored()},
                             {"step_seconds", outline.step},
                             {"pays", std::int64_t{found.best ? 1 : 0}},
                             {"leading_size", static_cast<std::int64_t>(found.leader())},
                             {"notes", fmt::format("{}", fmt::join(outline.notes, "\n"))},
                             {"warnings", fmt::format("{}", fmt::join(outline.warnings, "\n"))},
                             {"verdict", verdict_of(found)}});
  const std::vector<SizeMetric> metrics = metrics_of(found.candidates[0]);
  for (std::size_t f = 0; f < metrics.size(); ++f) {
    std::vector<double> values;
    values.reserve(found.candidates.size());
    for (const Candidate& candidate : found.candidates) values.push_back(metrics_of(candidate)[f].value);
    dataset.variables.push_back({metrics[f].name,
                                 {"capacity", rating},
                                 std::move(values),
                                 {{"units", metrics[f].units}, {"long_name", metrics[f].meaning}}});
  }
  append(dataset.variables, yearly_variables(found));
  append(dataset.variables, risk_variables(found));
  label_currency(dataset, outline.currency);
  return dataset;
}

}  // namespace windkeel
