// The commitment problem of Lu et al., as a site: a wind farm that pays for missing its schedule.
#include <algorithm>

#include "forecasts/wind_lstm.hpp"
#include "jobs/history.hpp"
#include "jobs/known.hpp"
#include "jobs/machine.hpp"
#include "jobs/paths.hpp"
#include "jobs/problem_options.hpp"
#include "jobs/sources.hpp"
#include "papers/lu/sizing_estimate.hpp"
#include "problems/site_instance.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

using Names = std::span<const std::string>;

constexpr const char* kAssumptions =
    "The commitment problem charges the battery from the wind alone, and has no demand. For grid charging, "
    "demand or an import limit, use --problem site.";

PriceRules prices_of(const Options& options, Names found) {
  return {shortage_rule(options, found, "price_imbalance"), surplus_rule(options, found, "price_imbalance")};
}

Recipes recipes(const Options& options, Names found, std::int64_t step) {
  const Commit commit = commit_of(options, step);
  const PriceRules prices = prices_of(options, found);
  Recipes made{series_recipe(options, "actual", "wind"), series_recipe(options, "committed", "commitment"),
               price_recipe("price_shortage", "cost of a shortage", prices.shortage),
               price_recipe("price_surplus", "cost of a surplus", prices.surplus)};
  made[1].lag = commit.lstm ? 0 : commit.lead;
  const auto lead = static_cast<std::int64_t>(commit.lead);
  apply_known_rules(made, options, step, [&](const std::string& series) {
    return Availability{series == "committed" ? lead : 0};
  });
  check_commit_lead(options, made[1].column.known, commit, step);
  return made;
}

void commit_by_lstm(History& history, const Options& options, std::size_t lead, const Monitor& monitor) {
  monitor.progress("lstm", 0);
  const std::int64_t step = history.frame.clock.step;
  const LstmSettings settings{.lead = static_cast<std::ptrdiff_t>(lead),
                              .steps_per_day = static_cast<double>(kDay) / step,
                              .seed = static_cast<std::uint64_t>(options.number("seed")),
                              .threads = threads_of(options)};
  const std::vector<double>& actual = history.frame.columns[0].values;
  std::vector<double>& committed = history.frame.columns[1].values;
  committed = lstm_forecast(actual, history.train_rows, settings);
  const ForecastSkill skill = forecast_skill(actual, committed, history.train_rows, lead);
  if (skill.steps == 0) return;
  const double hours = hours_of(step);
  history.metrics["forecast"] = {{"mae_mw", skill.forecast.mean_absolute / hours},
                                 {"rmse_mw", skill.forecast.root_mean_square / hours},
                                 {"persistence_mae_mw", skill.persistence.mean_absolute / hours},
                                 {"persistence_rmse_mw", skill.persistence.root_mean_square / hours}};
}

History read_history(const Options& options, const Monitor& monitor, bool train_on_all) {
  refuse_foreign_options(options);
  Joined data = read_inputs(options, {{"actual", true},
                                      {"committed"},
                                      {"price_shortage"},
                                      {"price_surplus"},
                                      {"price_imbalance"},
                                      {"price_buy"},
                                      {"price_sell"}});
  if (!options.given("commit") && !data.series.contains("committed")) {
    refuse("{}: no column committed; name it with --committed, or make one with --commit persistence:3h{}",
           source_of(options, "actual").file.string(), other_problem_hint(options));
  }
  for (const UnusedColumn& column : data.unused) {
    if (options.given("problem") || !reading::mentions(column.name, "demand load consumption")) continue;
    monitor.warn(
        fmt::format("the column {} is not used, as the commitment problem has no demand; to count it, give "
                    "--problem site",
                    reading::shown(column.name)));
  }
  const Commit commit = commit_of(options, data.step);
  if (commit.lead >= data.series.at("actual").size())
    options.reject("commit", "needs a lead shorter than the data");
  const Recipes made = recipes(options, series_names(data), data.step);
  History history = history_of(options, std::move(data), made, train_on_all, monitor);
  if (commit.lstm) commit_by_lstm(history, options, commit.lead, monitor);
  return history;
}

/// The file may state prices in another way than the data, unless a tolerance band rests on the data's way.
Recipes recipes_for_file(const Options& options, const History& history, const ScenarioFile& file) {
  const std::int64_t step = history.frame.clock.step;
  Recipes usual = recipes(options, history.sources, step);
  const auto is_there = [&](const Term& term) { return term.constant || file.has(term.source); };
  if ((std::ranges::all_of(usual[2].terms, is_there) && std::ranges::all_of(usual[3].terms, is_there)) ||
      options.given("tolerance_shortage") || options.given("tolerance_surplus"))
    return usual;
  std::vector<std::string> own(kPriceNames.begin(), kPriceNames.end());
  std::erase_if(own, [&](const std::string& name) { return !file.has(name); });
  const bool whole = file.has("price_imbalance") || ((file.has("price_shortage") || file.has("price_buy")) &&
                                                     (file.has("price_surplus") || file.has("price_sell")));
  return whole ? recipes(options, own, step) : usual;
}

std::optional<PathSource> paths(const Options& options, const History& history, const Monitor& /*monitor*/) {
  if (!wants_paths(options)) return std::nullopt;
  const SiteColumns columns = site_columns(history.frame);
  if (!options.given("scenario_file")) return history_paths(options, history, &columns);
  const ScenarioFile file(options);
  return file_paths(options, file, recipes_for_file(options, history, file), history, 0, &columns);
}

class Commitment final : public SiteInstance {
 public:
  explicit Commitment(const Context& given)
      : SiteInstance(given,
                     settled_site(given.options, prices_of(given.options, given.history->sources),
                                  given.history->frame.clock.step),
                     kAssumptions) {}

  double typical_capacity() const override {
    return context.paths ? 0 : sizing::typical_mismatch(*context.history);
  }
  sizing::CostEstimate cost_estimate() const override {
    return context.paths ? nullptr : estimate_step_costs;
  }
};

}  // namespace

extern constexpr Problem kCommitmentProblem{.name = "commitment",
                                            .gap_from = "greedy",
                                            .curtailed = "wind curtailed",
                                            .set_defaults = [](Options& /*options*/) {},
                                            .recipes = recipes,
                                            .read_history = read_history,
                                            .paths = paths,
                                            .instance = make_instance<Commitment>};

}  // namespace windkeel
