#include "commands/answer.hpp"
#include "control/controller.hpp"
#include "control/journal.hpp"
#include "jobs/machine.hpp"
#include "jobs/sources.hpp"
#include "print/policies.hpp"
#include "print/text_table.hpp"
#include "runs/default_policy.hpp"
#include "runs/doubts.hpp"
#include "runs/run.hpp"
#include "runs/unused_options.hpp"
#include "store/currency.hpp"

namespace windkeel {
namespace {

/// What was read and assumed, and the steps that the policy was fitted to.
Scores outline_of(const Controller& controller) {
  const History& history = *controller.instance().context.history;
  Scores outline{.train_steps = count_complete(history.frame, 0, history.train_rows), .notes = history.notes};
  controller.instance().describe(outline, controller.battery());
  return outline;
}

std::string fitted_json(const FittedPolicy& fitted, const Scores& outline, const FitSummary& summary,
                        const Options& options) {
  Json found{{"problem", options.text("problem")},
             {"backend", fitted.setup().backend->name()},
             {"policy", options.text("policy")},
             {"train_steps", outline.train_steps}};
  found.update(summary.json);
  for (const auto& [name, value] : fitted.policy->metrics) found[name] = value;
  found["seconds"] = fitted.seconds;
  return json_line(found);
}

std::string fitted_text(const FittedPolicy& fitted, const Scores& outline, const FitSummary& summary,
                        const Options& options) {
  std::string text;
  for (const std::string& note : outline.notes) text += note + "\n";
  const bool parametric = outline.train_steps == 0 && input_files(options).empty();
  text += fmt::format("Fitted {} to {} in {:.2f} s.\n", options.text("policy"),
                      parametric ? "the parametric model" : grouped(outline.train_steps, 0) + " steps",
                      fitted.seconds);
  const std::string policy = options.text("policy");
  return text + policy_legend({&policy, 1}, options.text("problem")) + summary.text +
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
  refuse_axes(invocation);
  Options options = invocation.options;
  choose_problem(options);
  warn_of_unused_options(options, "fit", invocation.monitor);
  problem_of(options).set_defaults(options);
  const bool saving = check_output(invocation);
  const Controller controller(options, machine_of(options, invocation.monitor));
  warn_of_doubts(controller.instance().context);
  Scores outline = outline_of(controller);
  if (const std::string note = default_policy_note(options); !note.empty()) outline.notes.push_back(note);
  const FitSummary summary = controller.instance().describe_fit(controller.fitted());
  Answer answer{.text = (options.on("json") ? fitted_json : fitted_text)(controller.fitted(), outline,
                                                                         summary, options),
                .write = saving ? save_fitted : nullptr};
  if (options.on("json")) answer.notes = outline.notes;
  if (!saving && !invocation.embedded) return answer;
  answer.dataset = controller.dataset();
  answer.dataset.attributes.merge(provenance(options, "fit"));
  label_currency(answer.dataset, currency_of(controller.instance().context));
  return answer;
}

extern const Command kFitCommand{
    "fit",
    kDataOrStudy,
    "Fit one policy to your data, and save it for live control",
    print_answer<fit_and_save>,
    "capacity power efficiency price price_buy price_sell policy train output json",
    R"(Example:
  windkeel fit site.csv --capacity 20MWh --power 10MW --policy adaptive -o model.h5
)"};

}  // namespace windkeel
