#include "commands/answer.hpp"
#include "control/controller.hpp"
#include "jobs/experiment.hpp"
#include "jobs/model.hpp"
#include "jobs/sources.hpp"
#include "jobs/unused_options.hpp"
#include "print/text_table.hpp"

namespace windkeel {
namespace {

std::string fitted_json(const Fitted& fitted, const Options& options, const Machine& machine) {
  Json found{{"problem", options.text("problem")},
             {"backend", machine.backend->name()},
             {"policy", options.text("policy")},
             {"train_steps", fitted.train_steps}};
  if (fitted.metrics.is_object()) found.update(fitted.metrics);
  found["seconds"] = fitted.seconds;
  return json_line(found);
}

std::string fitted_text(const Fitted& fitted, const Options& options) {
  std::string text;
  for (const std::string& note : fitted.notes) text += note + "\n";
  const bool stated = fitted.train_steps == 0 && input_files(options).empty();
  text += fmt::format("Fitted {} to {} in {:.2f} s.\n", options.text("policy"),
                      stated ? "the parametric model" : grouped(fitted.train_steps, 0) + " steps",
                      fitted.seconds);
  return text + fitted.text +
         (options.given("output") ? "" : "\nNothing was saved; give -o MODEL.h5 to keep the model.\n");
}

/// The model is saved before anything is printed, since one that is under control is refused.
Answer fit_and_save(const Invocation& invocation) {
  Answer answer = answer_fit(invocation);
  if (const auto write = std::exchange(answer.write, nullptr))
    write(answer.dataset, invocation.options.text("output"));
  return answer;
}

}  // namespace

Answer answer_fit(const Invocation& invocation) {
  Options options = invocation.options;
  const Problem& problem = problem_of(options);
  const LiveProblem* live = find_live_problem(problem.name);
  if (live == nullptr || live->fit == nullptr)
    options.reject("problem", "has no model to save or to run live; score its policies with `windkeel run`");
  problem.set_defaults(options);
  refuse_axes(invocation);
  warn_of_unused_options(invocation.options, "fit", invocation.monitor);
  const bool saving = check_output(invocation);
  const Machine machine = machine_of(options, invocation.monitor);
  Fitted fitted = live->fit(options, machine);
  Answer answer{
      .text = options.on("json") ? fitted_json(fitted, options, machine) : fitted_text(fitted, options),
      .write = saving ? save_fitted : nullptr};
  if (options.on("json")) answer.notes = fitted.notes;
  if (!saving && !invocation.embedded) return answer;
  answer.dataset = std::move(fitted.model);
  answer.dataset.attributes.merge(provenance(options, "fit"));
  return answer;
}

extern const Command kFitCommand{"fit", kDataOrStudy, "Fit one policy and save it",
                                 print_answer<fit_and_save>};

}  // namespace windkeel
