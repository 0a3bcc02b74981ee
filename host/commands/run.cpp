#include "commands/answer.hpp"
#include "jobs/machine.hpp"
#include "jobs/sources.hpp"
#include "print/scores.hpp"
#include "problems/problem.hpp"
#include "runs/scoring.hpp"
#include "runs/unused_options.hpp"

namespace windkeel {

Answer answer_run(const Invocation& invocation) {
  if (invocation.made_by == "size" && !invocation.options.given("capacity")) return answer_size(invocation);
  if (invocation.made_by == "sweep" && !invocation.options.axes.empty()) return answer_sweep(invocation);
  refuse_axes(invocation);
  Options options = invocation.options;
  choose_problem(options);
  warn_of_unused_options(options, "run", invocation.monitor);
  problem_of(options).set_defaults(options);
  const bool saving = check_results_output(invocation);
  const bool keeping = saving || invocation.embedded;
  const Machine machine = machine_of(options, invocation.monitor, workload_of(options, "policies"));
  Scores scores = score_run(options, machine, keeping);
  Answer answer{
      .text = options.on("json") ? scores_json(scores) : scores_table(scores) + unsaved_hint(invocation),
      .write = saving ? write_dataset : nullptr};
  if (options.on("json")) answer.notes = scores.notes;
  if (!keeping) return answer;
  std::string scored;  // some of the default policies may have been left out
  for (const PolicyScore& policy : scores.policies)
    scored.append(scored.empty() ? "" : ",").append(policy.name);
  if (options.is_default("policies")) options.set("policies", scored);
  answer.dataset = scores_dataset(std::move(scores), provenance(options, "run"));
  return answer;
}

extern const Command kRunCommand{
    "run",
    kDataOrStudy,
    "Compare what policies would save with a battery, on your data or on simulated futures",
    print_answer<answer_run>,
    "capacity power efficiency price price_buy price_sell markets policies train paths horizon output json",
    R"(Examples, on the history and then on 200 simulated weeks:
  windkeel run site.csv --capacity 20MWh --power 10MW -o run.h5
  windkeel run site.csv --capacity 20MWh --power 10MW --paths 200 --horizon 7d
)"};

}  // namespace windkeel
