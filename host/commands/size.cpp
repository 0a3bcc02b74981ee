#include <fmt/format.h>

#include "commands/answer.hpp"
#include "core/stopwatch.hpp"
#include "jobs/machine.hpp"
#include "jobs/sources.hpp"
#include "print/json.hpp"
#include "print/text_table.hpp"
#include "problems/problem.hpp"
#include "runs/sizing.hpp"
#include "runs/unused_options.hpp"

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
  return {
      {"capacity_mwh", "MWh", "capacity when new", size.capacity},
      {"power_mw", "MW", "power limit", size.power},
      {"investment", "currency", "cost to build", size.investment},
      {"saving_per_year", "currency", "saving in a year when new, before upkeep and wear", size.saving},
      {"cycles_per_year", "1", "equivalent full cycles in a year when new", size.cycles},
      {"life_years", "1", "years until its life or its mileage ends", worth.life},
      {"npv", "currency", "net present value", worth.net_present_value},
      {"npv_p05", "currency", "5th percentile of npv over the resamples", size.interval.p05},
      {"npv_p95", "currency", "95th percentile of npv over the resamples", size.interval.p95},
      {"pays_share", "1", "share of the resamples in which npv is above 0", size.pays_share},
      {"best_share", "1", "share of the resamples in which it pays best", size.best_share},
      {"benefit_cost_ratio", "1", "present savings over present costs", worth.benefit_cost},
      {"payback_years", "1", "years to repay the investment, with no interest", worth.payback},
      {"net_per_year", "currency", "savings less all costs, a year of life, with no interest",
       worth.net_a_year},
      {"paper_net_per_year", "currency", "net_per_year by Lu et al. (84)-(86)", size.estimated_net_a_year},
      {"cost_per_step", "currency", "simulated cost of a step when new", size.step_cost},
      {"paper_cost_per_step", "currency", "cost_per_step by Lu et al. (82)-(83)",
       size.trials[0].estimated_cost}};
}

/// In the unit that suits it: 5 kWh, 20 MWh.
std::string with_unit(double mega, std::string_view unit) {
  if (mega == kInfinity) return "no limit";
  const int digits = unit == "W" && mega < 1000 ? 4 : 7;  // a power is often a capacity over a duration
  return fmt::format("{:.{}g} {}{}", mega < 1 ? mega * 1000 : mega, digits, mega < 1 ? 'k' : 'M', unit);
}

std::string name_of(const Candidate& size) {
  return with_unit(size.capacity, "Wh") +
         (size.power < kInfinity ? " at " + with_unit(size.power, "W") : " with no power limit");
}

std::string verdict_of(const SizingReport& found) {
  if (!found.best) {
    const Candidate& nearest = *std::ranges::max_element(
        found.candidates, {}, [](const Candidate& size) { return size.appraisal.benefit_cost; });
    if (!(nearest.appraisal.benefit_cost > 0)) return "No battery pays: none of these saves anything.";
    return fmt::format("No battery pays. The nearest is {}, which earns back {:.3g}% of what it costs.",
                       name_of(nearest), 100 * nearest.appraisal.benefit_cost);
  }
  const Candidate& best = found.candidates[*found.best];
  std::string text =
      fmt::format("The best is {}: a net present value of {}, and payback in {:.1f} years.", name_of(best),
                  grouped(best.appraisal.net_present_value, 0), best.appraisal.payback);
  if (is_number(best.pays_share)) {
    text += fmt::format("\nIt pays in {:.0f}% of the resamples, and is the best in {:.0f}%.",
                        100 * best.pays_share, 100 * best.best_share);
  }
  for (const std::string& edge : found.edges) {
    text += fmt::format("\nIt lies on the edge of the range, at the {} tried; a better one may lie beyond.",
                        edge);
  }
  return text;
}

/// The estimate of Lu et al. is shown only beside their own policy.
bool shows_estimate(const SizingReport& found) {
  return found.outline.policies[0].name == "osc" && is_number(found.without.estimated_cost);
}

std::string sizes_table(const SizingReport& found) {
  std::vector<std::vector<std::string>> rows{{"capacity", "power", "investment", "saves/y", "life y", "NPV",
                                              "5%", "95%", "payback y", "net/y", "paper net/y", ""}};
  for (std::size_t i = 0; i < found.candidates.size(); ++i) {
    const Candidate& size = found.candidates[i];
    const sizing::Appraisal& worth = size.appraisal;
    rows.push_back(
        {with_unit(size.capacity, "Wh"), with_unit(size.power, "W"), grouped(size.investment, 0),
         grouped(size.saving, 0), worth.life < found.terms.life ? grouped(worth.life, 1) : "",
         grouped(worth.net_present_value, 0), grouped(size.interval.p05, 0), grouped(size.interval.p95, 0),
         is_number(worth.payback) ? grouped(worth.payback, 1) : "never", grouped(worth.net_a_year, 0),
         shows_estimate(found) ? grouped(size.estimated_net_a_year, 0) : "", found.best == i ? "best" : ""});
  }
  return text_table(rows);
}

std::string sizing_text(const SizingReport& found) {
  const Scores& outline = found.outline;
  std::string text;
  for (const std::string& note : outline.notes) text += note + "\n";
  text += fmt::format(
      "{} was scored on {} days of {}. Life {:.4g} y, interest {:.4g}%, upkeep {:.4g}% a year.\n\n",
      outline.policies[0].name, grouped(found.years_scored() * (static_cast<double>(kYear) / kDay), 0),
      outline.monte_carlo ? "simulated paths" : "history", found.terms.life, 100 * found.terms.interest,
      100 * found.terms.upkeep);
  text += sizes_table(found) + "\n" + verdict_of(found) + "\n";
  if (shows_estimate(found)) {
    text +=
        fmt::format("The paper's estimate, which takes the training steps as independent, would choose {}.\n",
                    found.estimated_best ? name_of(found.candidates[*found.estimated_best]) : "no battery");
  }
  if (!is_number(found.candidates[0].pays_share))
    return text + "Too little was scored to give an interval.\n";
  return text + (outline.monte_carlo ? "5% and 95% cover only the draw of paths.\n"
                                     : "5% and 95% come from resampling the scored days.\n");
}

Json sizing_json(const SizingReport& found, const Options& options, const Machine& machine, double seconds) {
  const Scores& outline = found.outline;
  Json sizes = Json::array();
  for (const Candidate& candidate : found.candidates) {
    Json& size = sizes.emplace_back();
    for (const SizeMetric& metric : metrics_of(candidate)) size[metric.name] = metric.value;
  }
  return {{"problem", options.text("problem")},
          {"backend", machine.backend->name()},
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
}

Dataset sizing_dataset(const SizingReport& found, const Options& options, const Machine& machine) {
  const sizing::Range& range = found.range;
  const std::string rating = range.by_duration ? "duration" : "power";
  Dataset dataset{provenance(options, "size"),
                  {{"capacity", {"capacity"}, range.capacities, {{"units", "MWh"}}},
                   {rating, {rating}, range.ratings, {{"units", range.by_duration ? "h" : "MW"}}}}};
  dataset.attributes.insert({{"backend", machine.backend->name()},
                             {"device", machine.backend->device()},
                             {"policy", found.outline.policies[0].name},
                             {"train_steps", static_cast<std::int64_t>(found.outline.train_steps)},
                             {"steps", static_cast<std::int64_t>(found.outline.steps)},
                             {"scored_years", found.years_scored()},
                             {"step_seconds", found.outline.step},
                             {"notes", fmt::format("{}", fmt::join(found.outline.notes, "\n"))},
                             {"warnings", fmt::format("{}", fmt::join(found.warnings, "\n"))},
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
  return dataset;
}

}  // namespace

Answer answer_size(const Invocation& invocation) {
  Invocation job = invocation;
  Options& options = job.options;
  choose_problem(options);
  Options chosen = options;
  set_sizing_defaults(options);
  if (!options.axes.empty()) {
    refuse("{} sweeps {}, but `size` sweeps only capacity and power; give {} one value",
           job.argument.string(), options.axes[0].key, options.axes[0].key);
  }
  chosen.set_default("policy", options.text("policy"));
  warn_of_unused_options(chosen, "size", job.monitor);
  const bool saving = check_output(job);
  const Machine machine = machine_of(options, job.monitor);
  const Stopwatch watch;
  const SizingReport found = run_sizing(options, machine);
  Answer answer{.text = options.on("json") ? json_line(sizing_json(found, options, machine, watch.seconds()))
                                           : sizing_text(found),
                .write = saving ? write_dataset : nullptr};
  if (options.on("json")) answer.notes = found.outline.notes;
  if (!saving && !job.embedded) return answer;
  // The recorded study has no single battery, so it must list the sizes that were found around one.
  const auto listing = [](const std::vector<double>& values, std::string_view unit) {
    std::string text;
    for (const double value : values) text += fmt::format("{}{}{}", text.empty() ? "" : ",", value, unit);
    return text;
  };
  const sizing::Range& range = found.range;
  options.set("capacities", listing(range.capacities, "MWh"));
  if (range.ratings[0] < kInfinity) {
    options.set(range.by_duration ? "durations" : "powers",
                listing(range.ratings, range.by_duration ? "h" : "MW"));
  }
  answer.dataset = sizing_dataset(found, options, machine);
  return answer;
}

extern const Command kSizeCommand{"size", kDataOrStudy, "Find the battery that pays best",
                                  print_answer<answer_size>};

}  // namespace windkeel
