// Each policy's total, its saving and how sure that is.
#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "backends/choose.hpp"
#include "jobs/scores.hpp"
#include "print/metric_titles.hpp"
#include "print/text_table.hpp"
#include "read/time.hpp"
#include "report/parts.hpp"
#include "scenarios/resampling.hpp"
#include "simulation/interval.hpp"

namespace windkeel::report {
namespace {

using namespace slicing;

constexpr std::size_t kMaxBins = 60;
constexpr std::size_t kMinPathsForASpread = 10;
/// The histogram leaves out this share of paths at each end, so that one spike does not squash it.
constexpr double kTail = 0.001;

struct Total {
  std::span<const double> paths;  ///< as the user reads them: costs or profits
  Summary summary;
  double saving = 0;
  double low = kMissing;  ///< the interval of the saving, or of its mean over paths
  double high = kMissing;
  std::vector<double> savings = {};  ///< of each path, or of each resample of a backtest
  Summary spread = {};               ///< of the paths' savings
};

/// A policy's part of an array whose first dimension is the policy.
std::span<const double> row_of(const std::vector<double>& values, const Comparison& compared,
                               std::size_t policy) {
  const std::size_t each = values.size() / compared.names.size();
  return std::span(values).subspan(policy * each, each);
}

Total total_of(std::span<const double> paths, std::span<const double> base, double sign, Backend& backend) {
  std::vector<double> values(paths.size());
  std::ranges::transform(paths, values.begin(), [&](double x) { return sign * x; });
  const Summary cost = backend.summarise(values);
  std::ranges::transform(base, paths, values.begin(),
                         [&](double from, double to) { return sign * (from - to); });
  const Estimate saving = estimate_of(values);
  return {paths,
          sign > 0 ? cost : as_profit(cost),
          saving.mean,
          saving.mean - saving.half_width,
          saving.mean + saving.half_width,
          values.size() > 1 ? values : std::vector<double>(),
          backend.summarise(values)};
}

bool is_discounted(const Dataset& run) { return number_of(run.attributes, "money_discount") < 1; }

/// Days of a backtest are resampled as in `size`. Discounted days are not alike, and get no interval.
void resample_days(std::vector<Total>& totals, const Dataset& run, const Comparison& compared) {
  const Variable* steps = array_over(run, "step_cost_levelled", {"policy", "time"});
  if (steps == nullptr) steps = array_over(run, "step_" + compared.measure, {"policy", "time"});
  if (steps == nullptr || array_over(run, "time", {}) == nullptr || is_discounted(run)) return;
  const std::vector<double> times = numbers_of(*find_variable(run, "time"));
  if (!std::ranges::is_sorted(times)) return;
  std::vector<std::size_t> day(times.size());
  for (std::size_t t = 1; t < times.size(); ++t) {
    const auto days_in = [&](std::size_t at) { return std::floor((times[at] - times[0]) / kDay); };
    day[t] = day[t - 1] + (days_in(t) > days_in(t - 1) ? 1 : 0);
  }
  const std::size_t days = day.back() + 1;
  if (days < kMinDaysToResample) return;
  const std::vector<double> money = summed(run, *steps, {"policy", "time"});
  std::vector daily(totals.size(), std::vector<double>(days));
  for (std::size_t i = 0; i < totals.size(); ++i) {
    for (std::size_t t = 0; t < times.size(); ++t)
      daily[i][day[t]] +=
          compared.sign() * (money[compared.base * times.size() + t] - money[i * times.size() + t]);
  }
  const double seed = number_of(run.attributes, "seed");
  std::vector<std::vector<double>> savings(totals.size());
  for (int draw = 0; draw < kResamples; ++draw) {
    const std::vector<double> counts =
        resampled_days(days, days_in_a_block(days), seed >= 0 ? static_cast<std::uint64_t>(seed) : 0, draw);
    for (std::size_t i = 0; i < totals.size(); ++i)
      savings[i].push_back(std::inner_product(counts.begin(), counts.end(), daily[i].begin(), 0.0));
  }
  for (std::size_t i = 0; i < totals.size(); ++i) {
    if (!std::ranges::all_of(savings[i], [](double x) { return std::isfinite(x); })) continue;
    const Percentiles interval = percentiles_of(savings[i]);
    totals[i].low = interval.p05;
    totals[i].high = interval.p95;
    totals[i].savings = std::move(savings[i]);
  }
}

/// Every policy beside the base policy. `values` is over policy and path.
std::vector<Total> totals_of(const std::vector<double>& values, const Dataset& run,
                             const Comparison& compared) {
  const std::shared_ptr<Backend> backend = choose_backend({.kind = "cpu"});
  std::vector<Total> totals;
  totals.reserve(compared.names.size());
  for (std::size_t i = 0; i < compared.names.size(); ++i)
    totals.push_back(total_of(row_of(values, compared, i), row_of(values, compared, compared.base),
                              compared.sign(), *backend));
  if (length_of(run, "path") == 1) resample_days(totals, run, compared);
  return totals;
}

/// The best policy that could be run, other than the base and the lead; or else perfect foresight; or else
/// the base.
std::size_t best_of(const Comparison& compared, const std::vector<Total>& totals) {
  const auto rank = [&](std::size_t i) {
    return std::tuple(i != compared.base && i != compared.lead, !sees_the_future(compared.names[i]),
                      totals[i].saving);
  };
  std::size_t best = compared.base;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    if (std::get<0>(rank(i)) && rank(i) > rank(best)) best = i;
  }
  return best;
}

/// Two savings' intervals can overlap when one policy is surely the better, so the pair has its own.
std::string lead_on_next(const std::vector<double>& values, const Dataset& run, const Comparison& compared,
                         const std::vector<Total>& totals) {
  Comparison pair = compared;
  pair.base = best_of(compared, totals);
  const std::string& next = compared.names[pair.base];
  if (pair.base == compared.base || sees_the_future(next) || has_no_battery(next)) return "";
  const Total lead = totals_of(values, run, pair)[compared.lead];
  const double noise = 1e-9 * std::abs(lead.summary.mean);
  if (lead.saving <= noise) return fmt::format("{} ties with {}.", compared.names[compared.lead], next);
  const std::string interval =
      lead.high - lead.low > noise
          ? fmt::format(" ({}{} to {}){}", lead.paths.size() > 1 ? "95% interval of the mean: " : "",
                        money(lead.low, compared.currency), money(lead.high, compared.currency),
                        lead.low < 0 ? ", which may be chance" : "")
          : "";
  return fmt::format("{} is ahead of the next best, {}, by {}{}.", compared.names[compared.lead], next,
                     money(lead.saving, compared.currency), interval);
}

/// Histograms with the same bins, of samples of one size.
Json distribution_of(const std::vector<std::span<const double>>& samples) {
  const std::size_t paths = samples[0].size();
  const auto tail = static_cast<std::ptrdiff_t>(kTail * paths);
  double low = kInfinity;
  double high = -kInfinity;
  for (const std::span<const double> sample : samples) {
    std::vector<double> values(sample.begin(), sample.end());
    std::ranges::nth_element(values, values.begin() + tail);
    low = std::min(low, values[tail]);
    std::ranges::nth_element(values, values.end() - 1 - tail);
    high = std::max(high, values.end()[-1 - tail]);
  }
  if (!(high - low > 1e-9 * std::abs(high))) return {};
  const std::size_t bins = std::clamp<std::size_t>(std::llround(1.5 * std::sqrt(paths)), 20, kMaxBins);
  std::vector counts(samples.size(), std::vector<std::int64_t>(bins));
  for (std::size_t i = 0; i < samples.size(); ++i) {
    for (const double x : samples[i]) {
      if (x >= low && x <= high)
        ++counts[i][std::min(bins - 1, static_cast<std::size_t>((x - low) / (high - low) * bins))];
    }
  }
  return {{"low", low}, {"high", high}, {"counts", counts}, {"clipped", tail > 0}, {"draws", paths}};
}

std::vector<std::string> answer_of(const Comparison& compared, const std::vector<Total>& totals,
                                   const std::string& period) {
  const bool profit = compared.measure == "profit";
  const Total& lead = totals[compared.lead];
  const Total& base = totals[compared.base];
  const std::string& name = compared.names[compared.lead];
  const std::string who = sees_the_future(name) ? "Perfect foresight" : "The " + name + " policy";
  const std::string& base_name = compared.names[compared.base];
  const std::string against = has_no_battery(base_name) ? "no battery" : base_name;
  if (compared.lead == compared.base)
    return {fmt::format("{} {} {} {}.", has_no_battery(name) ? "With no battery the site" : who,
                        profit ? "earns" : "costs", money(lead.summary.mean, compared.currency), period)};
  std::vector<std::string> lines;
  const double noise = 1e-9 * std::abs(base.summary.mean);
  if (lead.saving > noise) {
    const double percent = 100 * lead.saving / base.summary.mean;  // means little on a base near 0
    const std::string share = percent >= 0.001 && percent < 999 ? fmt::format(" ({:.3g}%)", percent) : "";
    lines.push_back(profit ? fmt::format("{} earns {}{} more than {} {}.", who,
                                         money(lead.saving, compared.currency), share, against, period)
                           : fmt::format("{} saves {}{} against {} {}.", who,
                                         money(lead.saving, compared.currency), share, against, period));
  } else if (lead.saving >= -noise) {
    lines.push_back(fmt::format("{} does no better than {} {}.", who, against, period));
  } else {
    lines.push_back(
        fmt::format("{} does best: {} {} {} {} {}.",
                    has_no_battery(base_name) ? "Having no battery" : "The " + base_name + " policy", name,
                    profit ? "earns" : "costs", money(-lead.saving, compared.currency),
                    profit ? "less" : "more", period));
  }
  if (lead.high - lead.low > noise) {
    const std::string what = profit ? "gain" : "saving";
    lines.push_back(fmt::format(
        "The {} runs from {} to {}{}.",
        lead.paths.size() > 1 ? "95% interval of the mean " + what + ", which is no range for a single path,"
                              : "90% interval of its " + what,
        money(lead.low, ""), money(lead.high, compared.currency),
        lead.low < 0 && lead.high > 0 ? ", so the difference may be chance" : ""));
  }
  const std::size_t foresight =
      std::ranges::find_if(compared.names, sees_the_future) - compared.names.begin();
  if (foresight < totals.size() && foresight != compared.lead && totals[foresight].saving > noise) {
    lines.push_back(fmt::format("Perfect foresight, which no real policy has, would {} {}.",
                                profit ? "gain" : "save",
                                money(totals[foresight].saving, compared.currency)));
  }
  return lines;
}

/// "90 days", or "14 days, after discounting".
std::string length_in_words(const Dataset& run) {
  const double steps =
      number_of(run.attributes, "steps") + std::fmax(0, number_of(run.attributes, "skipped_steps"));
  return span_in_words(steps, number_of(run.attributes, "step_seconds")) +
         (is_discounted(run) ? ", after discounting" : "");
}

/// The range of the leading policy's saving over the paths, if they are enough to show one.
std::string spread_line(const Dataset& run, const Comparison& compared, const Total& lead) {
  if (lead.paths.size() < kMinPathsForASpread ||
      !(lead.spread.p95 - lead.spread.p05 > 1e-9 * std::abs(lead.saving)))
    return "";
  const std::string& name = compared.names[compared.lead];
  const std::string& base = compared.names[compared.base];
  return fmt::format("On nine of ten simulated paths, {} {} between {} and {} against {} in {}.",
                     sees_the_future(name) ? "perfect foresight" : "the " + name + " policy",
                     compared.measure == "profit" ? "gains" : "saves", money(lead.spread.p05, ""),
                     money(lead.spread.p95, compared.currency), has_no_battery(base) ? "no battery" : base,
                     length_in_words(run));
}

/// The leading policy's saving for a year and for each MW, if the results have it and it is one.
std::string yearly_line(const Dataset& run, const Comparison& compared) {
  const auto of_lead = [&](const std::string& name) {
    const Variable* array = array_over(run, name, {"policy"});
    return array != nullptr && array->dimensions.size() == 1 ? numbers_of(*array)[compared.lead] : kMissing;
  };
  const double yearly = of_lead("saving_per_year");
  const double per_mw = of_lead("saving_per_mw_year");
  if (!(yearly > 0)) return "";
  const bool small = is_number(per_mw) &&
                     text_of(find_variable(run, "saving_per_mw_year")->attributes, "units").ends_with("kW");
  return fmt::format("At that rate it saves {} a year{}.", money(yearly, compared.currency),
                     is_number(per_mw) ? ", or " + money(per_mw, compared.currency) +
                                             (small ? " for each kW" : " for each MW")
                                       : "");
}

/// The cycles and then the other metrics that the policies have, each with its title.
Json metrics_of(const Dataset& run) {
  constexpr std::string_view kPrefix = "policy_";
  Json metrics = Json::array();
  for (const Variable& array : run.variables) {
    const bool prefixed = array.name.starts_with(kPrefix);
    if (array.dimensions != std::vector<std::string>{"policy"} || (!prefixed && array.name != "cycles"))
      continue;
    metrics.emplace_back(described(array, 12))["title"] =
        metric_title(array.name.substr(prefixed ? kPrefix.size() : 0));
  }
  return metrics;
}

Json rows_of(const Comparison& compared, const std::vector<Total>& totals) {
  Json rows = Json::array();
  for (std::size_t i = 0; i < totals.size(); ++i) {
    const Total& total = totals[i];
    const auto [least, most] = std::ranges::minmax(total.paths);
    rows.push_back({{"name", compared.names[i]},
                    {"mean", total.summary.mean},
                    {"saving", total.saving},
                    {"low", total.low},
                    {"high", total.high},
                    {"saving_p05", total.spread.p05},
                    {"saving_p95", total.spread.p95},
                    {"least", least},
                    {"p05", total.summary.p05},
                    {"p50", total.summary.p50},
                    {"p95", total.summary.p95},
                    {"most", most},
                    {"cvar95", total.summary.cvar95}});
  }
  return rows;
}

}  // namespace

std::string period_of(const Dataset& run) {
  const std::size_t paths = length_of(run, "path");
  if (paths == 1) return "over " + length_in_words(run);
  return fmt::format("in {}, on average over {} simulated paths", length_in_words(run), grouped(paths, 0));
}

Comparison add_totals(Json& page, const Dataset& run) {
  const std::vector<std::string> dimensions{"policy", "path"};
  Comparison compared{names_along(run, "policy"),
                      array_over(run, "cost", dimensions) != nullptr ? "cost" : "profit"};
  const Variable* array = array_over(run, compared.measure, dimensions);
  if (array == nullptr || array->dimensions.size() != 2 || compared.names.empty()) return {};
  const std::vector<double> values = summed(run, *array, dimensions);
  if (!std::ranges::all_of(values, [](double x) { return std::isfinite(x); })) return {};

  compared.currency = text_of(run.attributes, "currency");
  compared.lead = compared.base = base_of(compared.names);
  const std::vector<Total> totals = totals_of(values, run, compared);
  compared.lead = best_of(compared, totals);
  const std::size_t paths = length_of(run, "path");
  std::vector<std::span<const double>> samples(totals.size());
  std::ranges::transform(totals, samples.begin(), &Total::paths);
  if (paths > 1) page["distribution"] = distribution_of(samples);
  if (const Total& lead = totals[compared.lead]; lead.high > lead.low)
    page["saving_distribution"] = distribution_of({lead.savings});

  std::vector<std::string> answer = answer_of(compared, totals, period_of(run));
  if (const std::string line = yearly_line(run, compared); !line.empty())
    answer.insert(answer.begin() + 1, line);
  // The spread leads, unless the news is that the battery loses.
  if (const std::string line = spread_line(run, compared, totals[compared.lead]); !line.empty())
    answer.insert(answer.begin() + (totals[compared.lead].saving > 0 ? 0 : 1), line);
  page["totals"] = {{"measure", compared.measure},
                    {"paths", paths},
                    {"base", compared.base},
                    {"lead", compared.lead},
                    {"rows", rows_of(compared, totals)},
                    {"metrics", metrics_of(run)},
                    {"answer", answer},
                    {"lead_on_next", lead_on_next(values, run, compared, totals)}};
  if (!page.contains("answer")) page["answer"] = answer;
  return compared;
}

}  // namespace windkeel::report
