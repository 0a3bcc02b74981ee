// Every problem, and how one is chosen.
#include <algorithm>

#include "core/spelling.hpp"
#include "jobs/sources.hpp"
#include "jobs/supplied.hpp"
#include "problems/problem.hpp"
#include "registry/registry.hpp"

namespace windkeel {

extern const Problem kSiteProblem, kCommitmentProblem, kMarketProblem, kConsumerProblem, kPortfolioProblem;

namespace {

// clang-format off
constexpr std::array kProblems{
    &kSiteProblem,
    &kCommitmentProblem,
    &kMarketProblem,
    &kConsumerProblem,
    &kPortfolioProblem,
};
// clang-format on

constexpr const char* kChosen = "the problem that the columns suit";

/// One of the registry's, or one that the caller supplies.
AskedPolicy policy_named(const Options& options, const std::string& name) {
  const Problem& problem = problem_of(options);
  if (!name.starts_with(kSuppliedPrefix)) return {name, &find_policy_spec(problem.kind, name)};
  const std::string label = name.substr(kSuppliedPrefix.size());
  require_one_battery(problem, "the policy " + label);
  if (options.supplied) {
    for (const auto& spec : options.supplied->policies) {
      if (spec->name == name) return {label, spec.get()};
    }
  }
  refuse("the policy {} was given from Python, and a result does not keep it; give the policies again",
         label);
}

}  // namespace

const Problem& problem_of(const Options& options) {
  std::vector<std::string_view> names;
  for (const Problem* problem : kProblems) {
    if (problem->name == options.text("problem")) return *problem;
    names.push_back(problem->name);
  }
  options.reject("problem", "needs one of " + listed(names));
}

void choose_problem(Options& options) {
  const auto asked = [&](const char* name) { return is_asked_for(options, name); };
  if (options.given("problem") ||
      std::ranges::any_of(std::array{"committed", "commit", "price_shortage", "price_surplus"}, asked))
    return;
  const std::set<std::string> found = recognised_series(options);
  if (options.given("data") && found.empty()) return;  // nothing is known of its columns
  const auto has = [&](const char* name) { return found.contains(name) || asked(name); };
  const bool settled = has("price_imbalance") || (has("price_buy") && has("price_sell"));
  const bool priced = settled ||
                      std::ranges::any_of(found, [](auto& name) { return name.starts_with("price"); }) ||
                      asked("price");
  // A wind farm with a schedule but no prices stays a commitment problem, whose error then names the missing
  // prices.
  const bool scheduled = has("actual") && has("committed") && (settled || !priced);
  if (scheduled || has("price_shortage") || has("price_surplus")) return;
  if (priced || has("demand")) options.set("problem", "site", kChosen);
}

bool is_chosen(const Options& options) {
  return options.given("problem") && options.settings().at("problem").origin == kChosen;
}

void require_one_battery(const Problem& problem, std::string_view what) {
  if (problem.kind == ProblemKind::site || problem.kind == ProblemKind::consumer) return;
  refuse("{} moves one battery, so it serves the site, commitment and consumer problems, and not the {}",
         what, problem.name);
}

std::vector<AskedPolicy> asked_policies(const Options& options) {
  std::vector<AskedPolicy> asked;
  for (const std::string& name : options.list("policies")) {
    AskedPolicy one = policy_named(options, name);
    if (std::ranges::count(asked, one.name, &AskedPolicy::name) == 0) asked.push_back(std::move(one));
  }
  if (asked.empty()) options.reject("policies", "needs at least one policy");
  return asked;
}

Options with_one_policy(Options options) {
  const std::string policy = options.text("policy");
  policy_named(options, policy);  // which refuses a list
  options.set("policies", policy, "--policy");
  return options;
}

}  // namespace windkeel
