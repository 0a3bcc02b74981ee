#include "runs/run.hpp"

#include <algorithm>

#include "jobs/history.hpp"
#include "jobs/traces.hpp"
#include "registry/registry.hpp"
#include "runs/doubts.hpp"
#include "runs/waits.hpp"

namespace windkeel {
namespace {

std::vector<FittedPolicy*> pointers_to(const std::vector<std::shared_ptr<FittedPolicy>>& policies) {
  std::vector<FittedPolicy*> pointers(policies.size());
  std::ranges::transform(policies, pointers.begin(), [](const auto& fitted) { return fitted.get(); });
  return pointers;
}

}  // namespace

std::shared_ptr<const PathSource> paths_of(const Options& options, const History& history,
                                           const Monitor& monitor) {
  std::optional<PathSource> source = problem_of(options).paths(options, history, monitor);
  if (source) return std::make_shared<const PathSource>(std::move(*source));
  check_backtest(options, history);
  return nullptr;
}

std::string currency_of(const Context& context) {
  const std::string& named = context.history->currency;
  if (!context.options.given("currency")) return named;
  const std::string label = context.options.text("currency");
  const auto is_capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  if (!named.empty() && label != named && label.size() == 3 && std::ranges::all_of(label, is_capital)) {
    context.machine.monitor.warn(fmt::format(
        "the prices are in {}, and --currency {} only labels them; nothing is converted", named, label));
  }
  return label;
}

Run::Run(Context context, const BatterySpec& battery) : problem(problem_of(context.options)) {
  const std::vector<AskedPolicy> asked = asked_policies(context.options);
  for (const AskedPolicy& policy : asked) context.policies.push_back(policy.spec);
  if (context.paths && battery.fade > 0)
    context.options.reject("fade", "applies to a backtest or `size`, and not to --paths");
  instance = problem.instance(context);
  experiment = {context.history, context.paths,
                [own = instance](const BatterySpec& spec) { return own->setup(spec); }};
  describe(battery);
  for (const auto& [name, spec] : asked) {
    if (context.options.is_default("policies") && !instance->suits(*spec)) continue;
    policies.push_back(std::make_shared<FittedPolicy>(unfitted_policy(experiment, *spec, battery)));
    outline.policies.push_back(
        {.name = name, .backend = context.paths && spec->runs_on_host ? "cpu" : outline.backend});
    if (spec->name == problem.gap_from) outline.gap_from = name;
    if (spec->plan != nullptr) outline.gap_to = name;
  }
  if (!instance->suits(find_policy_spec(problem.kind, problem.gap_from))) outline.gap_from = "none";
  warn_of_long_wait(*this);
}

void Run::describe(const BatterySpec& battery) {
  const History& history = *experiment.history;
  const Frame& frame = history.frame;
  const std::shared_ptr<const Dynamics> dynamics = instance->setup(battery).dynamics;
  capacity = dynamics->battery.nameplate;
  const Backend& backend = *instance->context.machine.backend;
  outline = {.problem = std::string(problem.name),
             .backend = backend.name(),
             .device = backend.device(),
             .train_steps = count_complete(frame, 0, history.train_rows),
             .step = frame.clock.step,
             .monte_carlo = experiment.paths != nullptr,
             .profit = problem.profit,
             .metrics = history.metrics,
             .notes = history.notes,
             .gap_from = std::string(problem.gap_from),
             .money_discount = dynamics->discount,
             .currency = currency_of(instance->context),
             .warnings = warn_of_doubts(instance->context)};
  if (const PathSource* source = experiment.paths.get()) {
    paths = source->count;
    outline.steps = source->steps;
    outline.notes.insert(outline.notes.end(), source->notes.begin(), source->notes.end());
  } else {
    outline.steps = count_complete(frame, history.train_rows, frame.rows);
    outline.skipped_steps = frame.rows - history.train_rows - outline.steps;
  }
  instance->describe(outline, battery);
}

void Run::note_fits() {
  for (std::size_t i = 0; i < policies.size(); ++i) {
    outline.policies[i].seconds = policies[i]->seconds;
    if (policies[i]->policy) outline.policies[i].metrics = policies[i]->policy->metrics;
  }
}

PathResults Run::score(std::size_t policy, std::int64_t first, std::int64_t count) {
  FittedPolicy* const fitted = policies[policy].get();
  PathResults results;
  if (experiment.paths) {
    results = std::move(score_on_paths(*experiment.paths, {&fitted, 1}, first, count)[0]);
  } else {
    results = backtest(*experiment.history, *fitted).results;
  }
  instance->add_metrics(fitted->setup(), first, results);
  return results;
}

std::int64_t Run::fewest_paths(std::size_t policy) const {
  constexpr std::int64_t kEnough = 1024;  // to hide the cost of a call to Python
  const FittedPolicy& fitted = *policies[policy];
  return fitted.spec->supplied != nullptr ? std::min(kEnough, fitted.policy->batch_size()) : 1;
}

void Run::conclude(Scores& scores, bool with_details) {
  if (with_details) scores.details = details();
  instance->conclude(scores, pointers_to(policies), with_details);
}

std::vector<Variable> Run::details() {
  std::vector<Variable> variables = instance->learned(pointers_to(policies));
  if (experiment.paths) return variables;
  const History& history = *experiment.history;
  const Frame scored = slice(history.frame, history.train_rows, history.frame.rows);
  std::vector<const Trace*> traces;
  traces.reserve(policies.size());
  for (const std::shared_ptr<FittedPolicy>& fitted : policies)
    traces.push_back(&backtest(history, *fitted).trace);
  variables.push_back(time_axis(scored.clock.start, scored.clock.step, scored.rows, scored.clock.utc));
  append(variables, frame_variables(scored, {"time"}));
  append(variables, trace_variables(traces, policies[0]->setup(), problem.profit,
                                    std::string(problem.curtailed), {"policy", "time"}));
  return variables;
}

std::vector<Variable> Run::trace(std::span<const std::int64_t> numbers) const {
  const PathSource& source = *experiment.paths;
  std::vector<Trace> traces;
  for (const std::shared_ptr<FittedPolicy>& fitted : policies)
    std::ranges::move(trace_paths(source, *fitted, numbers), std::back_inserter(traces));
  std::vector<const Trace*> each;
  each.reserve(traces.size());
  for (const Trace& one : traces) each.push_back(&one);
  Frame drawn = source.path(numbers[0], source.steps);  // the paths, one after another
  for (const std::int64_t number : numbers.subspan(1)) append(drawn, source.path(number, source.steps));

  std::vector<Variable> variables =
      trace_variables(each, policies[0]->setup(), problem.profit, std::string(problem.curtailed),
                      {"policy", "traced_path", "step"});
  append(variables, frame_variables(drawn, {"traced_path", "step"}));
  variables.push_back(
      {"traced_path", {"traced_path"}, std::vector(numbers.begin(), numbers.end()), {{"units", "1"}}});
  variables.push_back(counting("step", source.steps));
  return variables;
}

}  // namespace windkeel
