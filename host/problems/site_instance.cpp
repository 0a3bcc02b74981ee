#include "problems/site_instance.hpp"

#include "jobs/known.hpp"
#include "jobs/settings.hpp"
#include "jobs/traces.hpp"
#include "problems/value_summary.hpp"
#include "read/time.hpp"
#include "scenarios/diagnostics.hpp"
#include "simulation/site_setup.hpp"

namespace windkeel {

Commit commit_of(const Options& options, std::int64_t step) {
  if (!options.given("commit")) return {};
  const std::string text = options.text("commit");
  const Commit commit{text.starts_with("lstm:"), static_cast<std::size_t>(options.steps("commit", step))};
  if (commit.lead == 0 || !(commit.lstm || text.starts_with("persistence:"))) {
    options.reject("commit", "needs a method and a lead above 0, such as persistence:3h or lstm:3h");
  }
  return commit;
}

void check_commit_lead(const Options& options, const Availability& known, const Commit& commit,
                       std::int64_t step) {
  const auto lead = static_cast<std::int64_t>(commit.lead);
  if (lead == 0 || (known.lead <= lead && !known.published)) return;
  options.reject(
      options.given("known_ahead") ? "known_ahead" : "known",
      fmt::format("is beyond the lead of --commit, and would show the future wind; leave it out, or "
                  "make it {} or less",
                  format_duration(lead * step)));
}

SiteInstance::SiteInstance(Context given, const Site& site, std::string assumptions)
    : Instance(std::move(given)),
      site_(site),
      settings_(policy_settings_of(context.options, frame().clock.step)),
      assumptions_(std::move(assumptions)) {}

Setup SiteInstance::setup(const BatterySpec& battery) const {
  return site_setup(site_, battery, frame(), settings_, context.machine, money_discount_, markets_, charges_);
}

void SiteInstance::describe(Scores& outline, const BatterySpec& /*battery*/) const {
  outline.notes.push_back(known_rules_line(frame()));
  outline.notes.push_back(assumptions_);
}

std::vector<Variable> SiteInstance::learned(std::span<const FittedPolicy* const> policies) const {
  for (const FittedPolicy* fitted : policies) {
    if (!context.live && fitted->spec->name != "osc") continue;  // in results, `value` is always that of osc
    const std::optional<Rule> rule = fitted->policy ? fitted->policy->rule(0) : std::nullopt;
    if (rule && rule->kind == RuleKind::value)
      return value_variables(rule->value, fitted->setup().site.battery);
  }
  return {};
}

FitSummary SiteInstance::describe_fit(const FittedPolicy& fitted) const {
  return value_summary(*context.history, fitted);
}

void SiteInstance::describe_step(const Setup& setup, const LiveStep& step, Json& answer) const {
  const double hours = hours_of(setup.step);
  answer["cost"] = step.cost;
  if (site_.curtail || site_.export_limit < kInfinity || site_.unpaid_exports)
    answer["curtailed_mw"] = step.record.curtailed / hours;
  if (site_.import_limit < kInfinity) answer["overload_mw"] = step.record.overload / hours;
}

Site settled_site(const Options& options, const PriceRules& prices, std::int64_t step) {
  return {.shortage = prices.shortage.band,
          .surplus = prices.surplus.band,
          .export_limit = options.number_if_given("export_limit").value_or(kInfinity) * hours_of(step),
          .curtail = options.on("curtail"),
          .curtail_cost = options.number("curtail_cost")};
}

/// Sets the paths beside the steps that --paths-from names. The consumer's paths have no such table.
void SiteInstance::conclude(Scores& scores, std::span<FittedPolicy* const> /*policies*/,
                            bool /*details*/) const {
  const PathSource* const source = context.paths.get();
  if (source == nullptr || problem_of(context.options).kind != ProblemKind::site) return;
  if (source->diagnostics.empty()) {
    const Frame rows = source_rows(*context.history, context.options.text("paths_from") == "scored");
    // A scenario file needs no training steps.
    source->diagnostics = {
        {"history", scenario_diagnostics(count_complete(rows, 0, rows.rows) > 0 ? rows : frame())},
        {"scenarios", scenario_diagnostics(*source)}};
  }
  scores.metrics.insert(source->diagnostics.begin(), source->diagnostics.end());
}

void warn_of_price_unit(const Options& options, const std::string& key, const Monitor& monitor) {
  if (!looks_per_kwh(options.text(key))) return;
  monitor.warn(fmt::format("the price is {0:g} per MWh; if it is per kWh, give {1} {0:g}/kWh",
                           parse_price(options.text(key)).value, flag_of(key)));
}

void warn_of_negative_generation(const Frame& frame, std::string_view what, const Monitor& monitor) {
  if (mean_of(frame, site_columns(frame).generation) < 0)
    monitor.warn(fmt::format("{} is negative on the whole, so it adds to demand; check its sign", what));
}

}  // namespace windkeel
