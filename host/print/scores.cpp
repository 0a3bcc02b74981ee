#include "print/scores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "jobs/metric_units.hpp"
#include "print/diagnostics.hpp"
#include "print/metric_titles.hpp"
#include "print/policies.hpp"
#include "print/text_table.hpp"

namespace windkeel {
namespace {

std::string metric_label(const std::string& name) {
  const std::string_view units = metric_units(name);
  return metric_title(name) + (units == "1" || units == "currency" ? "" : fmt::format(" ({})", units));
}

std::string metric_text(const std::string& name, double value) {
  if (name.ends_with("_share")) return grouped(100 * value, 2) + "%";
  return std::abs(value) >= 1000 ? grouped(value, 0) : fmt::format("{:.4g}", value);
}

/// The parts of a cost and the shares of the inputs are for JSON and results files, and an overload or a
/// shortfall is worth a line only if there is one.
Metrics shown_metrics(const Scores& scores, const PolicyScore& policy) {
  Metrics shown = policy.metrics;
  std::erase_if(shown, [](const auto& metric) {
    return metric.first.starts_with(kPartPrefix) || metric.first.starts_with("input_") ||
           ((metric.first == "overload_mwh" || metric.first == "reserve_shortfall_mwh") &&
            metric.second < kNegligibleEnergy);
  });
  if (find_policy(scores.policies, "none") != nullptr) shown.erase("storage_value");  // it is the saving
  return shown;
}

/// A line for each metric that is the same for every policy, and a table of the others.
std::string other_metrics(const Scores& scores) {
  std::string lines;
  const auto add_line = [&](const std::string& name, const std::string& text) {
    lines += fmt::format("{}: {}\n", metric_label(name), text);
  };
  for (const auto& [topic, metrics] : scores.metrics) {
    if (is_diagnostics_topic(topic)) continue;
    for (const auto& [name, value] : metrics)
      add_line(fmt::format("{}_{}", topic, name), metric_text(name, value));
  }
  std::vector<std::vector<std::string>> rows{{"other results"}};
  std::map<std::string, std::vector<std::string>> cells;  // of each metric, by policy
  for (std::size_t i = 0; i < scores.policies.size(); ++i) {
    rows[0].push_back(scores.policies[i].name);
    for (const auto& [name, value] : shown_metrics(scores, scores.policies[i]))
      cells.try_emplace(name, scores.policies.size()).first->second[i] = metric_text(name, value);
  }
  for (const auto& [name, texts] : cells) {
    if (std::ranges::count(texts, texts[0]) == std::ssize(texts)) {
      add_line(name, texts[0]);
    } else {
      std::vector<std::string>& row = rows.emplace_back(1, metric_label(name));
      row.insert(row.end(), texts.begin(), texts.end());
    }
  }
  return (rows.size() > 1 ? "\n" + text_table(rows) : "") + (lines.empty() ? "" : "\n" + lines);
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
  const char* const relaxed = parts.contains("relaxation")
                                  ? "Relaxation is what optimal gains by rules that are looser than the "
                                    "site's, which keep it a bound.\n"
                                  : "";
  return "\n" + text_table(rows) + relaxed;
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

/// Each month's bill, if it has a demand charge or a standing charge beside the price of energy.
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

/// "1,440 steps (30 days)".
std::string steps_in_words(std::size_t steps, std::int64_t step) {
  const std::string span = span_in_words(steps, step);
  return fmt::format("{} step{}{}", grouped(steps, 0), steps == 1 ? "" : "s",
                     span.find("step") == span.npos ? " (" + span + ")" : "");
}

std::string heading(const Scores& scores) {
  std::string text;
  for (const std::string& note : scores.notes) text += note + "\n";
  text += scores.train_steps > 0
              ? fmt::format("Trained on {}; scored on ", steps_in_words(scores.train_steps, scores.step))
              : "Scored on ";
  if (const std::size_t paths = scores.policies[0].costs.size(); scores.monte_carlo)
    text += fmt::format("{} simulated path{} of ", grouped(paths, 0), paths == 1 ? "" : "s");
  text += steps_in_words(scores.steps, scores.step);
  if (scores.skipped_steps > 0)
    text += fmt::format(", skipping {} with gaps", grouped(scores.skipped_steps, 0));
  return text + fmt::format(". Back end: {} ({}).\n\n", scores.backend, scores.device);
}

std::string legend(const Scores& scores) {
  std::vector<std::string> names(scores.policies.size());
  std::ranges::transform(scores.policies, names.begin(), &PolicyScore::name);
  return "\n" + policy_legend(names, scores.problem);
}

std::string footnotes(const Scores& scores) {
  std::string text;
  for (const PolicyScore& policy : scores.policies) {
    if (policy.backend != scores.backend) text += fmt::format("{} ran on the CPU.\n", policy.name);
  }
  if (!scores.currency.empty()) text += fmt::format("Money is in {}.\n", scores.currency);
  if (scores.money_discount < 1)
    text += fmt::format("Money is discounted by a factor of {:g} a step.\n", scores.money_discount);
  const auto is_income = [](const PolicyScore& policy) { return policy.summary.mean < 0; };
  if (!scores.profit && std::ranges::any_of(scores.policies, is_income))
    text += "A negative cost is income.\n";
  if (scores.policies[0].gap_closed)
    text += fmt::format("Gap closed puts each policy on a scale from {} (0%) to {} (100%).\n",
                        scores.gap_from, scores.gap_to);
  if (saving_per_year(scores, scores.policies[0]))
    text += fmt::format("The saving a year is scaled from {:.4g} scored days.\n",
                        1.0 * scores.steps * scores.step / kDay);
  text += "Cycles are the battery's equivalent full cycles, and seconds are the time taken to compute.\n";
  if (scores.monte_carlo) {
    text +=
        "Nine paths in ten lie between p05 and p95, and CVaR95 is the mean of the worst 5%.\n"
        "stderr is the standard error of a mean, which says how exactly that mean is known.\n"
        "All of these cover only the draw of paths, not how typical the history is.\n";
  }
  return "\n" + text;
}

}  // namespace

std::string gap_closed_text(std::string_view policy, double share) {
  return std::isnan(share) || (policy == "none" && share != 0) ? "" : fmt::format("{:.1f}%", 100 * share);
}

std::string scores_table(const Scores& scores) {
  const std::string base = scores.policies[base_of(scores)].name;
  double largest = 0;
  for (const PolicyScore& policy : scores.policies)
    largest = std::max(largest, std::abs(policy.summary.mean));
  const int decimals = largest >= 1e4 ? 0 : 2;
  const auto money = [&](double amount) { return grouped(amount, decimals); };
  using Cells = std::vector<std::string>;
  // A site's table leads with what the battery saves, and the other problems with the total.
  const bool saving_leads = saving_per_year(scores, scores.policies[0]).has_value();
  const bool per_kw = scores.rated_power.value_or(kInfinity) < 1;
  std::vector<Cells> rows;
  const auto add_row = [&](const std::string& name, Cells total, Cells saving, const Cells& rest) {
    if (!scores.monte_carlo) total.resize(1);
    if (saving_leads) std::swap(total, saving);
    Cells& row = rows.emplace_back(1, name);
    for (const Cells& cells : {total, saving, rest}) row.insert(row.end(), cells.begin(), cells.end());
  };
  add_row(
      "policy", {(scores.monte_carlo ? "mean " : "") + scores.measure(), "stderr", "p05", "p95", "CVaR95"},
      {(scores.monte_carlo ? "mean " : "") + std::string(scores.profit ? "gain on " : "saving on ") + base,
       "stderr", "a year", per_kw ? "a year per kW" : "a year per MW"},
      {"gap closed", "cycles", "curtailed MWh", "seconds"});
  for (const PolicyScore& policy : scores.policies) {
    const Summary summary = scores.profit ? as_profit(policy.summary) : policy.summary;
    const auto saving = std::ranges::find(policy.savings, base, &Saving::against);
    const double per_mw = saving_per_mw_year(scores, policy);
    add_row(policy.name,
            {money(summary.mean), money(policy.standard_error), money(summary.p05), money(summary.p95),
             money(summary.cvar95)},
            saving == policy.savings.end() ? Cells(4)
                                           : Cells{money(saving->mean), money(saving->standard_error),
                                                   money(saving_per_year(scores, policy).value_or(kMissing)),
                                                   per_kw ? grouped(per_mw / 1000, 2) : grouped(per_mw, 0)},
            {gap_closed_text(policy.name, policy.gap_closed.value_or(kMissing)), grouped(policy.cycles, 1),
             policy.curtailed > 1e-9 ? grouped(policy.curtailed, 2) : "", grouped(policy.seconds, 2)});
  }
  return heading(scores) + spread_table(scores, decimals) + text_table(rows) + parts_table(scores, decimals) +
         bills_table(scores, decimals) + calendar_table(scores, decimals) + other_metrics(scores) +
         diagnostics_table(scores) + legend(scores) + footnotes(scores);
}

}  // namespace windkeel
