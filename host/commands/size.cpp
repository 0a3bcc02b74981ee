#include <fmt/format.h>

#include "commands/answer.hpp"
#include "core/stopwatch.hpp"
#include "jobs/machine.hpp"
#include "jobs/sources.hpp"
#include "problems/problem.hpp"
#include "runs/sizing_results.hpp"
#include "runs/sizing_text.hpp"
#include "runs/unused_options.hpp"

namespace windkeel {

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
  const bool saving = check_results_output(job);
  constexpr double kTypicalSizes = 20;  // a search does not know beforehand how many it will try
  const Machine machine = machine_of(options, job.monitor, workload_of(options, "policy", kTypicalSizes));
  const Stopwatch watch;
  const SizingReport found = run_sizing(options, machine);
  Answer answer{.text = options.on("json") ? json_line(sizing_json(found, watch.seconds()))
                                           : sizing_text(found, options) + unsaved_hint(job),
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
  answer.dataset = sizing_dataset(found, provenance(options, "size"));
  return answer;
}

extern const Command kSizeCommand{"size",
                                  kDataOrStudy,
                                  "Find the size of battery that pays best",
                                  print_answer<answer_size>,
                                  "capacity_cost power_cost fixed_cost capacities durations life interest "
                                  "upkeep efficiency price_buy price_sell markets output json",
                                  R"(Example:
  windkeel size site.csv --capacity-cost 150/kWh --capacities 5MWh,10MWh,20MWh --durations 2h
)"};

}  // namespace windkeel
