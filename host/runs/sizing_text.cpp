#include "runs/sizing_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "finance/rate_of_return.hpp"
#include "print/assumptions.hpp"
#include "print/policies.hpp"
#include "print/text_table.hpp"

namespace windkeel {
namespace {

using sizing::Candidate;
using sizing::Criterion;
using Rows = std::vector<std::vector<std::string>>;

std::string name_of(const Candidate& size) {
  return with_unit(size.capacity, "Wh") +
         (size.power < kInfinity ? " at " + with_unit(size.power, "W") : " with no power limit");
}

std::string percent(double rate) { return grouped(100 * rate, 1) + "%"; }

std::string money(const SizingReport& found, double amount) {
  return with_currency(grouped(amount, 0), found.outline.currency);
}

/// Whether a size saves more than a rounding error.
bool earns_anything(const Candidate& size) { return size.appraisal.benefit_cost > 1e-9; }

std::string why_none_is_best(const SizingReport& found) {
  const Candidate& nearest = found.candidates[found.leader()];
  if (nearest.appraisal.net_present_value > 0 && found.criterion == Criterion::rate_of_return)
    return "No battery that pays has an internal rate of return, so none is the best by that measure.";
  if (nearest.appraisal.net_present_value > 0) {
    return fmt::format("No battery pays in 95% of the resamples. The nearest is {}, which pays in {:.0f}%.",
                       name_of(nearest), 100 * nearest.pays_share);
  }
  if (!earns_anything(nearest)) return "No battery pays: none of these saves anything.";
  return fmt::format("No battery pays. The nearest is {}, which earns back {:.3g}% of what it costs.",
                     name_of(nearest), 100 * nearest.appraisal.benefit_cost);
}

/// The estimate of Lu et al. is shown only beside their own policy.
bool shows_estimate(const SizingReport& found) {
  return found.outline.policies[0].name == "osc" && is_number(found.without.estimated_cost);
}

std::string sizes_table(const SizingReport& found, bool limits_cycles) {
  Rows rows{{"capacity", "power", "investment", "saving/year", "P90", "cycles/year", "wear/MWh", "life years",
             "NPV", "NPV 5%", "NPV 95%", "IRR", "payback years", "net/year", "estimated net/year", ""}};
  const bool estimate = shows_estimate(found);
  for (std::size_t i = 0; i < found.candidates.size(); ++i) {
    const Candidate& size = found.candidates[i];
    const sizing::Appraisal& worth = size.appraisal;
    rows.push_back(
        {with_unit(size.capacity, "Wh"), with_unit(size.power, "W"), grouped(size.investment, 0),
         grouped(size.saving, 0), grouped(size.saving_exceeded(0.9), 0),
         limits_cycles ? grouped(size.cycles, 0) : "", limits_cycles ? grouped(size.wear_cost, 2) : "",
         worth.life < found.terms.life ? grouped(worth.life, 1) : "", grouped(worth.net_present_value, 0),
         grouped(size.interval.p05, 0), grouped(size.interval.p95, 0),
         is_number(size.rate_of_return) ? percent(size.rate_of_return) : "none",
         is_number(worth.payback) ? grouped(worth.payback, 1) : "never",
         estimate ? grouped(worth.net_a_year, 0) : "", estimate ? grouped(size.estimated_net_a_year, 0) : "",
         found.best == i ? "best" : ""});
  }
  return text_table(rows);
}

std::string cash_flow_table(const Candidate& size) {
  const sizing::Appraisal& worth = size.appraisal;
  Rows rows{{"year", "cash flow", "capacity left"}};
  for (std::size_t year = 0, first = 0; year < worth.cash_flows.size(); ++year) {
    const std::string flow = grouped(worth.cash_flows[year], 0);
    const std::string left = worth.health.back() < 1 ? percent(worth.health[year]) : "";
    if (flow == rows.back()[1] && left == rows.back()[2]) {  // years that are alike share a row
      rows.back()[0] = fmt::format("each of {} to {}", first, year);
    } else {
      rows.push_back({std::to_string(year), flow, left});
      first = year;
    }
  }
  return fmt::format("The cash flows of {}:\n{}\n", name_of(size), text_table(rows));
}

std::string calendar_table(const SizingReport& found, const Candidate& size) {
  const std::vector<CalendarYear>& years = found.outline.years;
  if (years.size() < 2) return "";
  const std::vector<double> savings = found.savings_by_year(size);
  Rows rows{{"calendar year", "days scored", "saving"}};
  for (std::size_t y = 0; y < years.size(); ++y)
    rows.push_back({std::to_string(years[y].year), grouped(years[y].days, 1), grouped(savings[y], 0)});
  return fmt::format("What {} would have saved when new:\n{}\n", name_of(size), text_table(rows));
}

std::string footnotes(const SizingReport& found) {
  std::string text = "\n" + policy_legend({&found.outline.policies[0].name, 1}, found.outline.problem) +
                     "\nNPV is the net present value, and IRR the internal rate of return.\n";
  if (shows_estimate(found)) {
    text += fmt::format(
        "The net/year is the saving less all costs, with no interest. The estimate of it is by Lu et "
        "al.\nTheir formula takes the training steps as independent, and would choose {}.\n",
        found.estimated_best ? name_of(found.candidates[*found.estimated_best]) : "no battery");
  }
  if (!std::ranges::all_of(found.candidates,
                           [](const Candidate& size) { return is_number(size.rate_of_return); }))
    text += "An IRR of none means that no single rate of interest brings the net present value to 0.\n";
  if (!is_number(found.candidates[0].pays_share))
    return text + "Too little was scored to give an interval.\n";
  return text +
         "P90 is the saving that a first year exceeds nine times in ten. NPV 5% and 95% are a 90% "
         "interval.\n" +
         (found.outline.monte_carlo ? "They come from resamples, which draw the paths again at random, so "
                                      "they cover only the draw of paths.\n"
                                    : "They come from resamples, which draw the scored days again at random, "
                                      "and leave out any change in prices.\n");
}

}  // namespace

std::string rate_of_return_note(const Candidate& size) {
  const std::vector<double>& flows = size.appraisal.cash_flows;
  if (size.investment == 0) return "It has no internal rate of return, because nothing is invested.";
  if (std::ranges::max(flows) <= 0)
    return "It has no internal rate of return, because no year's saving is more than its upkeep.";
  std::vector<std::string> rates;
  for (const double rate : sizing::break_even_rates(flows)) rates.insert(rates.begin(), percent(rate));
  if (rates.empty())
    return "It has no internal rate of return, because it loses money at every rate of interest.";
  if (rates.size() == 1) return "";
  return fmt::format(
      "{} later years lose money, and its net present value is 0 at {}.",
      is_number(size.rate_of_return) ? "Its" : "It has no single internal rate of return, because its",
      fmt::join(rates, " and at "));
}

std::string verdict_of(const SizingReport& found) {
  const Candidate& size = found.candidates[found.leader()];
  std::vector<std::string> lines;
  if (found.best) {
    lines.push_back(fmt::format("The best is {}: a net present value of {}, and payback in {:.1f} years.",
                                name_of(size), money(found, size.appraisal.net_present_value),
                                size.appraisal.payback));
    if (found.criterion == Criterion::rate_of_return)
      lines.emplace_back("It was chosen for its rate of return.");
    if (found.criterion == Criterion::low_net_present_value) {
      lines.push_back(fmt::format("It was chosen for the 5th percentile of that value, which is {}.",
                                  money(found, size.interval.p05)));
    }
  } else {
    lines.push_back(why_none_is_best(found));
    if (!earns_anything(size)) return lines[0];
  }
  if (is_number(size.rate_of_return))
    lines.push_back(fmt::format("Its internal rate of return is {}.", percent(size.rate_of_return)));
  if (const std::string note = rate_of_return_note(size); !note.empty()) lines.push_back(note);
  if (!size.deviations.empty()) {
    lines.push_back(fmt::format(
        "In its first year it saves at least {} half of the time (P50), and {} nine times in ten (P90).",
        money(found, size.saving_exceeded(0.5)), money(found, size.saving_exceeded(0.9))));
  }
  if (found.best && is_number(size.pays_share)) {
    lines.push_back(fmt::format("It pays in {:.0f}% of the resamples, and is the best in {:.0f}%.",
                                100 * size.pays_share, 100 * size.best_share));
  }
  for (const std::string& edge : found.edges) {
    lines.push_back(
        fmt::format("It lies on the edge of the range, at the {} tried; a better one may lie beyond.", edge));
  }
  return fmt::format("{}", fmt::join(lines, "\n"));
}

std::string sizing_text(const SizingReport& found, const Options& options) {
  const Scores& outline = found.outline;
  std::string text;
  for (const std::string& note : outline.notes) text += note + "\n";
  for (const std::string& line : finance_in_words(options, outline.currency)) text += line + "\n";
  text += fmt::format("The policy {} was scored on {} days of {}.{}\n\n", outline.policies[0].name,
                      grouped(found.years_scored() * (static_cast<double>(kYear) / kDay), 0),
                      outline.monte_carlo ? "simulated paths" : "history",
                      outline.currency.empty() ? "" : " Money is in " + outline.currency + ".");
  const Candidate& leader = found.candidates[found.leader()];
  return text + sizes_table(found, options.given("max_cycles")) + "\n" +
         (found.best ? cash_flow_table(leader) : "") + calendar_table(found, leader) + verdict_of(found) +
         "\n" + footnotes(found);
}

}  // namespace windkeel
