#include "jobs/commitment/futures.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "jobs/path_set.hpp"
#include "jobs/scenario_file.hpp"
#include "scenarios/diagnostics.hpp"
#include "scenarios/fitted_paths.hpp"

namespace windkeel {
namespace {

/// A chain's states are spread evenly from the least value to the greatest, and most errors are small beside
/// that range.
constexpr int kDefaultStates = 25;
constexpr int kMaxStates = 1000;
constexpr double kMaxStress = 1000;

/// The steps that paths are drawn from. They start at the history's first time of day, as policies' daily
/// cycles do, so scored steps may come after some gaps.
History source_rows(const Options& options, const Site& site) {
  const History& history = site.history;
  if (options.text("paths_from") != "scored") return slice(history, 0, site.train_rows);
  const std::size_t early = site.train_rows % steps_per_day(history.step);
  History rows = slice(history, site.train_rows - early, history.size());
  std::fill_n(rows.actual.begin(), early, kMissing);
  return rows;
}

History stressed(History rows, const Options& options) {
  for (const char* key : {"stress_error", "stress_price"}) {
    if (options.number(key) > kMaxStress) options.reject(key, "needs a factor from 0 to 1000, such as 1.5");
  }
  apply_stress(rows, options.number("stress_error"), options.number("stress_price"));
  return rows;
}

/// The paths, and a note of what they are.
std::pair<OwnedPaths, std::string> fit_model(const Options& options, const History& rows) {
  const std::string model = options.text("scenario_model");
  if (model == "independent") return {resampled_paths(rows, 0), "independent draws from"};
  if (model == "autoregressive")
    return {autoregressive_paths(rows), "an autoregression with price jumps, fitted to"};
  if (model == "markov") {
    const double states = options.number_if_given("states").value_or(kDefaultStates);
    if (states < 2 || states > kMaxStates) options.reject("states", "needs a number from 2 to 1000");
    return {markov_paths(rows, static_cast<int>(states)),
            fmt::format("Markov chains of {} states, fitted to", states)};
  }
  const double days = options.number("block") / kDay;
  if (days < 1 || days > 366 || days != std::floor(days))
    options.reject("block", "needs a whole number of days, from 1d to 366d");
  return {resampled_paths(rows, static_cast<int>(days)), fmt::format("{}-day blocks of", days)};
}

Futures modelled_futures(const Options& options, const Site& site) {
  const int steps = horizon_steps(options, site.history.step);
  const History rows = stressed(source_rows(options, site), options);
  auto [made, what] = fit_model(options, rows);
  made.paths.steps = steps;
  return {{made.paths, 0, static_cast<std::int64_t>(options.number("paths"))},
          rows.start,
          made.owner,
          {fmt::format("Paths: {} the {} steps.", what, options.text("paths_from"))}};
}

std::vector<std::string> columns_of(const PriceRules& rules) {
  std::vector<std::string> names;
  for (const PriceRule* rule : {&rules.shortage, &rules.surplus}) {
    for (const PriceRule::Term& term : rule->terms) {
      if (!term.constant && std::ranges::count(names, term.name) == 0) names.push_back(term.name);
    }
  }
  return names;
}

/// The file may state prices in another way than the data, unless a tolerance band rests on the data's way.
PriceRules rules_for_file(const Options& options, const Site& site, const ScenarioFile& file) {
  PriceRules rules = price_rules(options, site.price_columns);
  const auto has = [&](const std::string& name) { return file.has(name); };
  if (std::ranges::all_of(columns_of(rules), has) || options.given("tolerance_shortage") ||
      options.given("tolerance_surplus"))
    return rules;
  std::vector<std::string> own(kPriceNames.begin(), kPriceNames.end());
  std::erase_if(own, std::not_fn(has));
  const bool whole = has("price_imbalance") || ((has("price_shortage") || has("price_buy")) &&
                                                (has("price_surplus") || has("price_sell")));
  return whole ? price_rules(options, own) : rules;
}

/// All paths end to end, in MWh a step. `lead` is for a commitment by persistence.
History rows_of(ScenarioArrays& arrays, const PriceRules& rules, std::int64_t step, std::size_t lead) {
  History rows{.step = step, .actual = std::move(arrays.series.at("actual"))};
  rows.committed = lead > 0 ? persistence(rows.actual, lead) : std::move(arrays.series.at("committed"));
  rows.shortage.resize(rows.size());
  rows.surplus.resize(rows.size());
  for (std::size_t t = 0; t < rows.size(); ++t) {
    if (t % arrays.steps < lead) rows.committed[t] = kMissing;  // it would come from the path before
    rows.actual[t] *= hours_of(step);
    rows.committed[t] *= hours_of(step);
    const auto column = [&](const std::string& name) { return arrays.series.at(name)[t]; };
    rows.shortage[t] = price_of(rules.shortage, column);
    rows.surplus[t] = price_of(rules.surplus, column);
  }
  return rows;
}

Futures given_futures(const Options& options, const Site& site) {
  const std::int64_t step = site.history.step;
  const ScenarioFile file(options);
  const PriceRules rules = rules_for_file(options, site, file);
  const Commit commit = commit_of(options, step);
  const std::size_t lead = commit.lstm || file.has("committed") ? 0 : commit.lead;
  std::vector<std::string> names = columns_of(rules);
  if (lead == 0) names.insert(names.begin(), "committed");
  names.insert(names.begin(), "actual");
  ScenarioArrays arrays = file.read(names, step);
  History rows = stressed(rows_of(arrays, rules, step, lead), options);

  const std::string name = options.text("scenario_file");
  std::vector<std::string> notes{fmt::format("Paths: from {}.", name)};
  const std::size_t skipped = rows.size() - count_complete(rows, 0, rows.size());
  if (skipped == rows.size()) refuse("{}: no step has all of wind, commitment and both prices", name);
  if (skipped > 0)
    notes.push_back(fmt::format("{} of their {} steps have gaps, and are skipped.", skipped, rows.size()));
  OwnedPaths made = given_paths(std::move(rows));
  made.paths.steps = arrays.steps;
  return {{made.paths, 0, arrays.paths}, site.history.start, made.owner, notes};
}

Metrics metrics_of(const std::vector<SeriesStatistic>& traits) {
  Metrics metrics;
  for (const SeriesStatistic& trait : traits) {
    const bool power = trait.has_unit && !trait.series.starts_with("price");
    if (is_number(trait.value))
      metrics[trait.series + "_" + trait.statistic + (power ? "_mw" : "")] = trait.value;
  }
  return metrics;
}

}  // namespace

Futures futures_of(const Options& options, const Site& site) {
  Futures futures =
      options.given("scenario_file") ? given_futures(options, site) : modelled_futures(options, site);
  futures.reference = source_rows(options, site);
  if (count_complete(futures.reference, 0, futures.reference.size()) == 0)
    futures.reference = site.history;  // a scenario file needs no training steps
  Paths& paths = futures.batch.paths;
  paths.seed = static_cast<std::uint64_t>(options.number("seed"));
  paths.price_delay =
      static_cast<int>(std::min<std::int64_t>(options.steps("price_delay", site.history.step), paths.steps));
  if (options.text("precision") == "single") futures.batch.precision = Precision::single;
  if (options.number("stress_error") != 1 || options.number("stress_price") != 1) {
    futures.notes.push_back(fmt::format("Stress: errors x {}, prices x {}. Policies are fitted without it.",
                                        options.number("stress_error"), options.number("stress_price")));
  }
  return futures;
}

void compare_with_history(Scores& scores, const Futures& futures) {
  const PathBatch& batch = futures.batch;
  if (futures.likeness.empty()) {
    futures.likeness = {
        {"history", metrics_of(scenario_diagnostics(futures.reference))},
        {"scenarios", metrics_of(scenario_diagnostics(batch.paths, batch.count, futures.reference.step))}};
  }
  scores.metrics.insert(futures.likeness.begin(), futures.likeness.end());
}

}  // namespace windkeel
