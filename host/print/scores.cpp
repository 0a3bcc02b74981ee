#include "print/scores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "print/diagnostics.hpp"
#include "print/json.hpp"
#include "print/text_table.hpp"

namespace windkeel {
namespace {

/// As the user reads it. For a profit the tails change places, and CVaR is still the mean of the worst 5%.
Summary shown(const Scores& scores, const Summary& cost) {
  if (!scores.profit) return cost;
  return {0 - cost.mean, cost.deviation, 0 - cost.p95, 0 - cost.p50, 0 - cost.p05, 0 - cost.cvar95};
}

std::string measure_of(const Scores& scores) { return scores.profit ? "profit" : "cost"; }

std::string metrics_line(const std::string& topic, const Metrics& metrics) {
  std::string line;
  for (const auto& [name, value] : metrics)
    line += fmt::format("{} {} {}", line.empty() ? topic + ":" : ",", name,
                        std::abs(value) >= 1e4 ? grouped(value, 0) : fmt::format("{:.6g}", value));
  return line.empty() ? line : line + "\n";
}

/// The parts of a cost and the shares of the inputs are for JSON and results files, and an overload or a
/// shortfall is worth a line only if there is one.
Metrics shown_metrics(const PolicyScore& policy) {
  Metrics shown = policy.metrics;
  std::erase_if(shown, [](const auto& metric) {
    return metric.first.starts_with(kPartPrefix) || metric.first.starts_with("input_") ||
           ((metric.first == "overload_mwh" || metric.first == "reserve_shortfall_mwh") &&
            metric.second == 0);
  });
  return shown;
}

/// What each policy earned from each part of its cost, if it traded in more than the real-time market.
std::string parts_table(const Scores& scores, int decimals) {
  std::set<std::string> parts;
  for (const PolicyScore& policy : scores.policies) {
    for (const auto& [name, value] : policy.metrics) {
      if (name.starts_with(kPartPrefix)) parts.insert(name.substr(kPartPrefix.size()));
    }
  }
  if (!parts.contains("day_ahead") && !parts.contains("reserve")) return "";
  std::vector<std::vector<std::string>> rows{{scores.monte_carlo ? "mean earnings" : "earnings"}};
  rows[0].insert(rows[0].end(), parts.begin(), parts.end());
  rows[0].emplace_back("total");
  for (std::string& heading : rows[0]) std::ranges::replace(heading, '_', ' ');
  for (const PolicyScore& policy : scores.policies) {
    std::vector<std::string>& row = rows.emplace_back(1, policy.name);
    for (const std::string& part : parts) {
      const auto cost = policy.metrics.find(std::string(kPartPrefix) + part);
      row.push_back(cost == policy.metrics.end() ? "" : grouped(-cost->second, decimals));
    }
    row.push_back(grouped(-policy.summary.mean, decimals));
  }
  return "\n" + text_table(rows);
}

std::string calendar_table(const Scores& scores, int decimals) {
  if (scores.years.size() < 2 || scores.policies.size() < 2) return "";
  std::vector<std::vector<std::string>> rows{{scores.profit ? "gain in" : "saving in"}, {"days scored"}};
  for (const CalendarYear& year : scores.years) {
    rows[0].push_back(std::to_string(year.year));
    rows[1].push_back(grouped(year.days, 1));
  }
  for (const PolicyScore& policy : scores.policies) {
    if (&policy == &scores.policies[base_of(scores)]) continue;
    std::vector<std::string>& row = rows.emplace_back(1, policy.name);
    for (const double saving : savings_by_year(scores, policy)) row.push_back(grouped(saving, decimals));
  }
  return "\n" + text_table(rows);
}

/// It is shown if the bill is more than the price of energy.
std::string bills_table(const Scores& scores, int decimals) {
  if (scores.bills.empty()) return "";
  const MonthlyBill& first = scores.bills[0][0];
  if (!is_number(first.peak) && first.standing_charge == 0) return "";
  std::vector<std::vector<std::string>> rows{{is_number(first.peak) ? "bill (peak kW)" : "bill"}};
  for (const MonthlyBill& bill : scores.bills[0]) rows.push_back({month_name(bill)});
  for (std::size_t i = 0; i < scores.bills.size(); ++i) {
    rows[0].push_back(scores.policies[i].name);
    for (std::size_t m = 0; m < scores.bills[i].size(); ++m) {
      const MonthlyBill& bill = scores.bills[i][m];
      rows[m + 1].push_back(grouped(bill.total, decimals) +
                            (is_number(bill.peak) ? " (" + grouped(1000 * bill.peak, 1) + ")" : ""));
    }
  }
  return "\n" + text_table(rows);
}

/// How the saving varies from path to path, which says more about a future than its mean does.
std::string spread_table(const Scores& scores, int decimals) {
  if (!scores.monte_carlo || scores.policies[0].costs.size() < 2 || scores.policies.size() < 2) return "";
  const std::string& base = scores.policies[base_of(scores)].name;
  std::vector<std::vector<std::string>> rows{
      {fmt::format("a path's {} on {}", scores.profit ? "gain" : "saving", base), "p05", "median", "p95"}};
  for (const PolicyScore& policy : scores.policies) {
    const auto saving = std::ranges::find(policy.savings, base, &Saving::against);
    if (saving == policy.savings.end()) continue;
    rows.push_back({policy.name, grouped(saving->p05, decimals), grouped(saving->p50, decimals),
                    grouped(saving->p95, decimals)});
  }
  return text_table(rows) + "\n";
}

std::string heading(const Scores& scores) {
  std::string text;
  for (const std::string& note : scores.notes) text += note + "\n";
  text += scores.train_steps > 0
              ? fmt::format("Trained on {} steps; scored on ", grouped(scores.train_steps, 0))
              : "Scored on ";
  if (scores.monte_carlo) {
    text += fmt::format("{} paths of {} steps", grouped(scores.policies[0].costs.size(), 0),
                        grouped(scores.steps, 0));
  } else {
    text += fmt::format("{} steps, skipping {} with gaps", grouped(scores.steps, 0),
                        grouped(scores.skipped_steps, 0));
  }
  return text + fmt::format(". Back end: {} ({}).\n\n", scores.backend, scores.device);
}

std::string footnotes(const Scores& scores) {
  std::string text;
  for (const auto& [topic, metrics] : scores.metrics) {
    if (!is_diagnostics_topic(topic)) text += metrics_line(topic, metrics);
  }
  Metrics common = scores.policies.size() > 1 ? shown_metrics(scores.policies[0]) : Metrics{};
  for (const PolicyScore& policy : scores.policies)
    std::erase_if(common,
                  [&](const auto& metric) { return std::ranges::count(policy.metrics, metric) == 0; });
  text += metrics_line("every policy", common);
  for (const PolicyScore& policy : scores.policies) {
    Metrics own = shown_metrics(policy);
    std::erase_if(own, [&](const auto& metric) { return common.contains(metric.first); });
    if (find_policy(scores.policies, "none") != nullptr)
      own.erase("storage_value");  // the table has it as the saving
    text += metrics_line(policy.name, own);
    if (policy.backend != scores.backend) text += fmt::format("{} ran on the CPU.\n", policy.name);
  }
  if (std::ranges::any_of(scores.policies,
                          [](const PolicyScore& one) { return one.metrics.contains("value"); }))
    text += fmt::format("A value is the {} that the policy's model expects.\n", measure_of(scores));
  if (!scores.currency.empty()) text += fmt::format("Money is in {}.\n", scores.currency);
  if (scores.money_discount < 1)
    text += fmt::format("Money is discounted by {:g} a step.\n", scores.money_discount);
  if (scores.policies[0].gap_closed)
    text +=
        fmt::format("Gap closed is the share of the way from {} to {}.\n", scores.gap_from, scores.gap_to);
  if (saving_per_year(scores, scores.policies[0]))
    text += fmt::format("The saving a year is scaled from {:.4g} scored days.\n",
                        1.0 * scores.steps * scores.step / kDay);
  if (scores.monte_carlo)
    text +=
        "Nine paths in ten lie between p05 and p95. stderr is the standard error of a mean, and is no range "
        "for one path.\nAll of these cover only the draw of paths, not how typical the history is.\n";
  return text.empty() ? text : "\n" + text;
}

}  // namespace

std::string scores_table(const Scores& scores) {
  const std::string base = scores.policies[base_of(scores)].name;
  double largest = 0;
  for (const PolicyScore& policy : scores.policies)
    largest = std::max(largest, std::abs(policy.summary.mean));
  const int decimals = largest >= 1e4 ? 0 : 2;
  const auto money = [&](double amount) { return grouped(amount, decimals); };
  using Cells = std::vector<std::string>;
  // A site's table leads with what the battery saves, and the papers' problems with their own measure.
  const bool saving_leads = saving_per_year(scores, scores.policies[0]).has_value();
  std::vector<Cells> rows;
  const auto add_row = [&](const std::string& name, Cells total, Cells saving, const Cells& rest) {
    if (!scores.monte_carlo) total.resize(1);
    if (saving_leads) std::swap(total, saving);
    Cells& row = rows.emplace_back(1, name);
    for (const Cells& cells : {total, saving, rest}) row.insert(row.end(), cells.begin(), cells.end());
  };
  add_row(
      "policy", {(scores.monte_carlo ? "mean " : "") + measure_of(scores), "stderr", "p05", "p95", "CVaR95"},
      {(scores.monte_carlo ? "mean " : "") + std::string(scores.profit ? "gain on " : "saving on ") + base,
       "stderr", "a year", "a year per MW"},
      {"gap closed", "cycles", "curtailed MWh", "seconds"});
  for (const PolicyScore& policy : scores.policies) {
    const Summary summary = shown(scores, policy.summary);
    const auto saving = std::ranges::find(policy.savings, base, &Saving::against);
    add_row(
        policy.name,
        {money(summary.mean), money(policy.standard_error), money(summary.p05), money(summary.p95),
         money(summary.cvar95)},
        saving == policy.savings.end() ? Cells(4)
                                       : Cells{money(saving->mean), money(saving->standard_error),
                                               money(saving_per_year(scores, policy).value_or(kMissing)),
                                               grouped(saving_per_mw_year(scores, policy), 0)},
        {policy.gap_closed ? fmt::format("{:.1f}%", 100 * *policy.gap_closed) : "", grouped(policy.cycles, 1),
         policy.curtailed > 1e-9 ? grouped(policy.curtailed, 2) : "", grouped(policy.seconds, 2)});
  }
  return heading(scores) + spread_table(scores, decimals) + text_table(rows) + parts_table(scores, decimals) +
         bills_table(scores, decimals) + calendar_table(scores, decimals) + diagnostics_table(scores) +
         footnotes(scores);
}

std::string scores_json(const Scores& scores) {
  Json out{{"problem", scores.problem},
           {"backend", scores.backend},
           {"train_steps", scores.train_steps},
           {"steps", scores.steps},
           {"skipped_steps", scores.skipped_steps}};
  if (!scores.currency.empty()) out["currency"] = scores.currency;
  if (scores.monte_carlo) {
    out["paths"] = scores.policies[0].costs.size();
    out["stderr_covers"] = "only the draw of paths, not how typical the history is";
  }
  for (const CalendarYear& year : scores.years) out["scored_days"][std::to_string(year.year)] = year.days;
  for (const auto& [topic, metrics] : scores.metrics) out[topic] = metrics;
  for (const PolicyScore& policy : scores.policies) {
    const Summary summary = shown(scores, policy.summary);
    Json& one = out["policies"][policy.name];
    one = {{measure_of(scores), summary.mean},
           {"gap_closed", policy.gap_closed.value_or(kMissing)},
           {"cycles", policy.cycles},
           {"curtailed_mwh", policy.curtailed},
           {"seconds", policy.seconds}};
    for (const auto& [name, value] : policy.metrics)
      (name.starts_with(kPartPrefix) ? one["parts"][name.substr(kPartPrefix.size())] : one[name]) = value;
    if (const std::optional<double> yearly = saving_per_year(scores, policy))
      one.update({{"saving_per_year", *yearly}, {"saving_per_mw_year", saving_per_mw_year(scores, policy)}});
    const std::vector<double> savings = savings_by_year(scores, policy);
    for (std::size_t y = 0; y < savings.size(); ++y)
      one["saving_by_year"][std::to_string(scores.years[y].year)] = savings[y];
    for (const MonthlyBill& bill : scores.bills.empty() ? std::span<const MonthlyBill>()
                                                        : scores.bills[&policy - scores.policies.data()]) {
      one["months"][month_name(bill)] = {{"bill", bill.total},
                                         {"demand_charge", bill.demand_charge},
                                         {"standing_charge", bill.standing_charge},
                                         {"peak_mw", bill.peak}};
    }
    if (!scores.monte_carlo) continue;
    one.update({{"stderr", policy.standard_error},
                {"ci95", half_width_of(policy, policy.costs.size())},
                {"p05", summary.p05},
                {"p50", summary.p50},
                {"p95", summary.p95},
                {"cvar95", summary.cvar95},
                {"backend", policy.backend},
                {"saving", Json::object()}});
    one["saving_p05"] = one["saving_p50"] = one["saving_p95"] = 0.0;  // of the base policy itself
    for (const Saving& saving : policy.savings) {
      one["saving"][saving.against] = {{"mean", saving.mean}, {"stderr", saving.standard_error}};
      if (saving.against == scores.policies[base_of(scores)].name)
        one.update({{"saving_p05", saving.p05}, {"saving_p50", saving.p50}, {"saving_p95", saving.p95}});
    }
  }
  return json_line(out);
}

}  // namespace windkeel
