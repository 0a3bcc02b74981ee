#include "sweep/print.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "print/diagnostics.hpp"
#include "print/json.hpp"
#include "print/scores.hpp"
#include "print/text_table.hpp"
#include "read/words.hpp"

namespace windkeel::sweep {
namespace {

using reading::counted;

constexpr std::size_t kMaxRows = 100;
constexpr std::size_t kMaxComparisons = 4;

/// Reads the arrays of a sweep by cell and policy.
struct View {
  const Dataset& dataset;
  const std::vector<std::string>& policies =
      std::get<std::vector<std::string>>(find_variable(dataset, "policy")->values);

  std::string text(const std::string& attribute) const {
    return std::get<std::string>(dataset.attributes.at(attribute));
  }

  /// NaN if there is no such array.
  double at(const std::string& name, std::int64_t cell, std::size_t policy) const {
    const Variable* variable = find_variable(dataset, name);
    return variable != nullptr
               ? std::get<std::vector<double>>(variable->values)[cell * policies.size() + policy]
               : kMissing;
  }
  std::int64_t count(const std::string& name, std::int64_t cell) const {
    return std::get<std::vector<std::int64_t>>(find_variable(dataset, name)->values)[cell];
  }
  /// "cost" or "profit"; empty if the cell's problem has no such policy.
  std::string measure(std::int64_t cell, std::size_t policy) const {
    return !std::isnan(at("cost_mean", cell, policy))     ? "cost"
           : !std::isnan(at("profit_mean", cell, policy)) ? "profit"
                                                          : "";
  }
  /// The policy that a cell's savings are counted from.
  std::string base(std::int64_t cell) const {
    std::string first;
    for (std::size_t policy = 0; policy < policies.size(); ++policy) {
      if (!measure(cell, policy).empty() && (first.empty() || policies[policy] == "none"))
        first = policies[policy];
    }
    return first;
  }
};

std::string bytes_text(double bytes) {
  return bytes < 1e9 ? fmt::format("{:.1f} MB", bytes / 1e6) : grouped(bytes / 1e9, 1) + " GB";
}

std::string time_text(double seconds) {
  if (seconds < 120) return fmt::format("{:.1f} s", seconds);
  return seconds < 2 * kHour ? fmt::format("{:.0f} min", seconds / 60) : grouped(seconds / kHour, 1) + " h";
}

Json policy_json(const View& view, std::int64_t cell, std::size_t policy) {
  const std::string measure = view.measure(cell, policy);
  Json one{{measure, view.at(measure + "_mean", cell, policy)}};
  for (const char* name : {"gap_closed", "cycles", "curtailed_mwh"}) one[name] = view.at(name, cell, policy);
  for (const Variable& variable : view.dataset.variables) {
    if (variable.name.starts_with("policy_") && !variable.dimensions.empty() &&
        variable.dimensions.back() == "policy")
      one[variable.name.substr(variable.name.find('_') + 1)] = view.at(variable.name, cell, policy);
  }
  if (find_variable(view.dataset, measure + "_stderr") == nullptr) return one;
  for (const char* name : {"stderr", "ci95", "p05", "p50", "p95", "cvar95"})
    one[name] = view.at(measure + "_" + name, cell, policy);
  for (const char* name : {"saving_p05", "saving_p50", "saving_p95"}) one[name] = view.at(name, cell, policy);
  one["saving"] = Json::object();
  if (view.policies[policy] != view.base(cell)) {
    one["saving"][view.base(cell)] = {{"mean", view.at("saving", cell, policy)},
                                      {"stderr", view.at("saving_stderr", cell, policy)}};
  }
  return one;
}

/// A cell's metrics of one topic, which are the arrays TOPIC_NAME over the axes alone.
Metrics metrics_in(const View& view, const Cells& cells, std::int64_t cell, const std::string& topic) {
  Metrics metrics;
  for (const Variable& variable : view.dataset.variables) {
    const auto* values = std::get_if<std::vector<double>>(&variable.values);
    if (values == nullptr || !variable.name.starts_with(topic + "_") ||
        variable.dimensions.size() != cells.coordinates().size())
      continue;
    if (!std::isnan((*values)[cell])) metrics[variable.name.substr(topic.size() + 1)] = (*values)[cell];
  }
  return metrics;
}

/// The first few different sets of paths, each beside its history.
std::string comparisons(const View& view, const Cells& cells) {
  std::string text;
  std::set<std::string> shown;
  for (std::int64_t cell = 0; cell < cells.size(); ++cell) {
    Scores scores;
    for (const char* topic : {"history", "scenarios"})
      scores.metrics[topic] = metrics_in(view, cells, cell, topic);
    if (scores.metrics["scenarios"].empty()) continue;
    const std::string table = diagnostics_table(scores);
    if (!shown.insert(table).second) continue;
    if (shown.size() > kMaxComparisons)
      return text + "Other cells' paths are compared in the file's arrays history_* and scenarios_*.\n\n";
    text += cells.with_cell(cell, "Paths") + ":" + table + "\n";
  }
  return text;
}

}  // namespace

std::string results_table(const Cells& cells, const Finished& finished, int ranks) {
  const View view{finished.dataset};
  const Options& study = cells.study();
  const bool costs = find_variable(view.dataset, "cost") != nullptr;
  const bool profits = find_variable(view.dataset, "profit") != nullptr;
  const bool monte_carlo = find_variable(view.dataset, "saving_stderr") != nullptr;
  std::vector<std::vector<std::string>> rows(1);
  for (const Variable& axis : cells.coordinates()) rows[0].push_back(axis.name);
  rows[0].insert(rows[0].end(), {"policy",
                                 std::string(monte_carlo ? "mean " : "") + (!profits ? "cost"
                                                                            : costs  ? "cost or profit"
                                                                                     : "profit"),
                                 "+/- 95%", costs ? "saving" : "gain", "gap closed", "cycles", "paths"});
  double largest = 0;
  for (const char* name : {"cost_mean", "profit_mean"}) {
    if (const Variable* means = find_variable(view.dataset, name))
      for (const double mean : std::get<std::vector<double>>(means->values))
        largest = std::max(largest, std::abs(mean));
  }
  const auto money = [&](double amount) { return grouped(amount, largest >= 1e4 ? 0 : 2); };
  std::int64_t cell = 0;
  for (; cell < cells.size() && (rows.size() <= kMaxRows || !study.given("output")); ++cell) {
    for (std::size_t policy = 0; policy < view.policies.size(); ++policy) {
      const std::string measure = view.measure(cell, policy);
      if (measure.empty()) continue;
      const auto at = [&](const std::string& name) { return view.at(name, cell, policy); };
      std::vector<std::string>& row = rows.emplace_back(cells.labels(cell));
      row.insert(row.end(),
                 {view.policies[policy], money(at(measure + "_mean")), money(at(measure + "_ci95")),
                  money(at("saving")), gap_closed_text(view.policies[policy], at("gap_closed")),
                  grouped(at("cycles"), 1), monte_carlo ? grouped(view.count("paths_scored", cell), 0) : ""});
    }
  }
  const Effort& effort = finished.effort;
  std::string text = view.text("notes");
  if (effort.resumed_share > 0)
    text += fmt::format("Resumed with {:.0f}% done.\n", std::floor(100 * effort.resumed_share + 1e-9));
  text += fmt::format("Swept {} in {}. Back end: {}{}.\n\n", counted(cells.size(), "cell"),
                      time_text(effort.seconds_scoring + effort.seconds_writing), view.text("backend"),
                      ranks > 1 ? fmt::format(", {} ranks", ranks) : "");
  text += comparisons(view, cells) + text_table(rows) + "\n";
  if (cell < cells.size())
    text +=
        fmt::format("The other {} are in the file, and in --json.\n", counted(cells.size() - cell, "cell"));
  text += fmt::format("A {} is against {}.\n", costs ? "saving" : "gain",
                      std::ranges::count(view.policies, "none") > 0 ? "none" : view.policies[0]);
  if (view.dataset.attributes.contains("currency"))
    text += fmt::format("Money is in {}.\n", view.text("currency"));
  const auto& discounts =
      std::get<std::vector<double>>(find_variable(view.dataset, "money_discount")->values);
  if (std::ranges::min(discounts) < 1) text += "Money is discounted from step to step, by --discount.\n";
  if (monte_carlo)
    text +=
        "The interval is that of the mean, and is no range for one path. It covers only the draw of paths, "
        "not how typical the history is.\n";
  return text + (study.given("output")
                     ? ""
                     : "Nothing was saved; give -o OUT.h5 to keep the results, and to be able to resume.\n");
}

std::string results_json(const Cells& cells, const Finished& finished, int ranks) {
  const View view{finished.dataset};
  const Effort& effort = finished.effort;
  Json out{{"problem", view.text("problem")},
           {"backend", view.text("backend")},
           {"ranks", ranks},
           {"axes", Json::object()},
           {"cells", Json::array()}};
  const std::vector<Variable>& axes = cells.coordinates();
  for (const Variable& axis : axes)
    std::visit([&](const auto& values) { out["axes"][axis.name] = values; }, axis.values);
  for (std::int64_t cell = 0; cell < cells.size(); ++cell) {
    Json one{{"options", Json::object()}, {"paths", view.count("paths_scored", cell)}};
    const std::vector<std::size_t> place = cells.place(cell);
    for (std::size_t i = 0; i < axes.size(); ++i)
      one["options"][axes[i].name] = out["axes"][axes[i].name][place[i]];
    for (const char* name : {"train_steps", "steps", "skipped_steps"}) one[name] = view.count(name, cell);
    for (const char* topic : {"forecast", "contracts", "bounds", "investment"}) {
      if (const Metrics metrics = metrics_in(view, cells, cell, topic); !metrics.empty())
        one[topic] = metrics;
    }
    for (std::size_t policy = 0; policy < view.policies.size(); ++policy) {
      if (!view.measure(cell, policy).empty())
        one["policies"][view.policies[policy]] = policy_json(view, cell, policy);
    }
    out["cells"].push_back(std::move(one));
  }
  out["effort"] = {{"resumed_share", effort.resumed_share},
                   {"tasks", effort.tasks},
                   {"reply_bytes", effort.reply_bytes},
                   {"seconds_scoring", effort.seconds_scoring},
                   {"seconds_recording", effort.seconds_recording},
                   {"seconds_writing", effort.seconds_writing}};
  return json_line(out);
}

std::string forecast_text(const Cells& cells, const Forecast& forecast, int ranks) {
  std::string shape;
  for (const Variable& axis : cells.coordinates())
    shape += fmt::format("{}{} {}", shape.empty() ? " (" : " x ", size_of(axis), axis.name);
  return fmt::format(
      "{}{} in {}: {}{} policy steps.\nResults: {} before compression, and as much again for the "
      "journal.\nMemory: about {}.\nTime: about {} on {} (back end: {}), from a sample of the work.\n",
      counted(cells.size(), "cell"), shape.empty() ? shape : shape + ")", counted(forecast.batches, "batch"),
      cells.study().given("stop_within") ? "at most " : "", grouped(forecast.policy_steps, 0),
      bytes_text(forecast.result_bytes), bytes_text(forecast.memory_bytes),
      time_text(forecast.seconds / ranks), counted(ranks, ranks == 1 ? "process" : "rank"), forecast.backend);
}

std::string forecast_json(const Cells& cells, const Forecast& forecast, int ranks) {
  return json_line({{"backend", forecast.backend},
                    {"ranks", ranks},
                    {"cells", cells.size()},
                    {"batches", forecast.batches},
                    {"policy_steps", forecast.policy_steps},
                    {"result_bytes", forecast.result_bytes},
                    {"memory_bytes", forecast.memory_bytes},
                    {"seconds", forecast.seconds / ranks}});
}

}  // namespace windkeel::sweep
