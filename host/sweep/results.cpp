#include "sweep/results.hpp"

#include <algorithm>
#include <cmath>

#include "backend/parallel.hpp"
#include "jobs/metric_units.hpp"
#include "store/currency.hpp"
#include "sweep/stack.hpp"

namespace windkeel::sweep {
namespace {

/// Savings are against one policy only, since a sweep has many cells. It moves the costs out of the cell's
/// totals.
void add_cell_statistics(CellResult& cell, Backend& backend) {
  Scores& scores = cell.outline.scores;
  const auto paths = static_cast<double>(cell.policy_totals[0].costs.size());
  const double capacity = cell.outline.capacity;
  for (std::size_t i = 0; i < cell.policy_totals.size(); ++i) {
    PolicyTotals& totals = cell.policy_totals[i];
    PolicyScore& policy = scores.policies[i];
    policy.costs = std::exchange(totals.costs, {});
    policy.cycles = capacity > 0 ? totals.discharged.value() / capacity / paths : 0;
    policy.curtailed = totals.curtailed.value() / paths;
    for (const auto& [name, sum] : totals.metrics) policy.metrics[name] = sum.value() / paths;
  }
  add_statistics(scores.policies, backend, base_of(scores));
  add_gap_closed(scores.policies, scores.gap_from, scores.gap_to);
}

void add_topic_metrics(std::vector<Variable>& variables, const Scores& scores) {
  for (const auto& [topic, metrics] : scores.metrics) {
    for (const auto& [metric, value] : metrics) {
      const std::string name = std::string(topic).append("_").append(metric);
      variables.push_back({name, {}, std::vector{value}, {{"units", metric_units(name)}}});
    }
  }
}

/// Takes the arrays out of `cell`.
std::vector<Variable> variables_of(CellResult& cell, Backend& backend) {
  Scores& scores = cell.outline.scores;
  add_cell_statistics(cell, backend);
  const std::size_t paths = scores.policies[0].costs.size();
  std::vector<Variable> variables = take_policy_variables(scores);
  for (const auto& [name, count] : {std::pair{"paths_scored", paths},
                                    {"steps", scores.steps},
                                    {"train_steps", scores.train_steps},
                                    {"skipped_steps", scores.skipped_steps}})
    variables.push_back({name, {}, std::vector{static_cast<std::int64_t>(count)}, {{"units", "1"}}});
  variables.push_back({"step_seconds", {}, std::vector{scores.step}, {{"units", "s"}}});
  variables.push_back({"money_discount", {}, std::vector{scores.money_discount}, {{"units", "1"}}});
  add_topic_metrics(variables, scores);
  std::ranges::move(scores.details, std::back_inserter(variables));
  return variables;
}

}  // namespace

Dataset dataset_of(const Cells& cells, Scheduler scheduler, Attributes attributes, const Machine& host) {
  const auto join = [&](const std::string& attribute, const std::string& item, const char* separator) {
    std::string& text = std::get<std::string>(attributes[attribute]);
    text.append(text.empty() ? "" : separator).append(item);
  };
  attributes.insert({{"axes", ""}, {"notes", ""}, {"warnings", ""}, {"seconds", scheduler.seconds}});
  for (const Variable& axis : cells.coordinates()) {
    join("axes", axis.name, ",");
    if (axis.name != "problem") continue;
    attributes["problem"] = "";
    for (const std::string& problem : std::get<std::vector<std::string>>(axis.values))
      join("problem", problem, ",");
  }
  for (const std::string& backend : scheduler.backends) join("backend", backend, "+");
  std::set<std::string> noted;
  std::set<std::string> currencies;
  for (const CellResult& cell : scheduler.results) {
    currencies.insert(cell.outline.scores.currency);
    for (const std::string& note : cell.outline.scores.notes) {
      if (noted.insert(note).second) join("notes", note + "\n", "");
    }
    for (const std::string& warning : cell.outline.scores.warnings) {
      if (noted.insert(warning).second) join("warnings", warning, "\n");
    }
  }
  host.monitor.progress("statistics", 0);
  std::vector<std::vector<Variable>> variables(cells.size());
  parallel_for(host.threads, cells.size(), [&](std::int64_t cell) {
    variables[cell] = variables_of(scheduler.results[cell], *host.backend);
  });
  Dataset dataset{std::move(attributes), stack(cells.coordinates(), std::move(variables))};
  if (currencies.size() == 1) label_currency(dataset, *currencies.begin());
  return dataset;
}

}  // namespace windkeel::sweep
