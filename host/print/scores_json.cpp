#include "print/json.hpp"
#include "print/scores.hpp"

namespace windkeel {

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
    const Summary summary = scores.profit ? as_profit(policy.summary) : policy.summary;
    Json& one = out["policies"][policy.name];
    one = {{scores.measure(), summary.mean},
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
