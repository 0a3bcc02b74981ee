#include "jobs/paths.hpp"

#include <algorithm>

#include "jobs/settings.hpp"
#include "jobs/supplied.hpp"

namespace windkeel {
namespace {

std::string model_in_words(const ScenarioSettings& settings) {
  if (settings.model == ScenarioModelKind::independent) return "independent draws from";
  if (settings.model == ScenarioModelKind::autoregressive)
    return "an autoregression with price jumps, fitted to";
  if (settings.model == ScenarioModelKind::markov)
    return fmt::format("Markov chains of {} states, fitted to", settings.states);
  return fmt::format("{}-day blocks of", settings.block_days);
}

void stress(Frame& rows, const Options& options, const ScenarioSettings& settings,
            const SiteColumns* columns) {
  if (settings.stress_error != 1 &&
      (columns == nullptr || columns->generation == kNoColumn || columns->committed == kNoColumn))
    options.reject("stress_error", "needs a site with generation and a series committed");
  apply_stress(rows, settings);
}

void note_stress(PathSource& source, const ScenarioSettings& settings) {
  if (settings.stress_error == 1 && settings.stress_price == 1) return;
  source.notes.push_back(fmt::format("Stress: errors x {}, prices x {}. Policies are fitted without it.",
                                     settings.stress_error, settings.stress_price));
}

/// The arrays to read. One that the bill needs is asked for even if it is not there, so that it is refused.
std::vector<std::string> arrays_for(const Recipes& recipes, const ScenarioFile& file) {
  std::vector<std::string> names;
  for (const Recipe& recipe : recipes) {
    for (const Term& term : recipe.terms) {
      if (term.constant) continue;
      std::vector<std::string> own =
          sources_of(term, [&](const std::string& name) { return file.has(name); });
      const bool needed =
          (recipe.column.billed || recipe.column.meaning.empty()) && !term.fallback && recipe.lag == 0;
      if (own.empty() && needed) own = {term.source};
      std::ranges::copy_if(own, std::back_inserter(names),
                           [&](auto& name) { return std::ranges::count(names, name) == 0; });
    }
  }
  return names;
}

/// Columns that windkeel drew are taken as they are, since their prices are put together already.
Recipes recipes_for(Recipes recipes, const ScenarioFile& file) {
  for (Recipe& recipe : recipes) {
    if (file.holds_columns() && file.has(recipe.column.name))
      recipe = {recipe.column, {{recipe.column.name}}};
  }
  return recipes;
}

}  // namespace

PathSource history_paths(const Options& options, const History& history, const SiteColumns* columns) {
  ScenarioSettings settings = scenario_settings_of(options, history.frame.clock.step);
  settings.seasonal = options.text("problem") == "site";
  const bool modelled =
      settings.model == ScenarioModelKind::autoregressive || settings.model == ScenarioModelKind::markov;
  if (modelled && (columns == nullptr || columns->has_limits || options.given("signal") ||
                   options.given("forecast_of"))) {
    options.reject("scenario_model",
                   "draws only the net generation, the commitment and the prices, and this run needs more; "
                   "use bootstrap or independent");
  }
  Frame rows = source_rows(history, settings.from_scored);
  stress(rows, options, settings, columns);
  const Seasons seasons = seasons_of(rows, settings);
  PathSource source = columns != nullptr ? site_source(rows, *columns, settings)
                                         : resampled_source(std::move(rows), settings);
  source.notes.push_back(
      fmt::format("Paths: {} the {} steps.", model_in_words(settings), options.text("paths_from")));
  if (seasons.reach > 0) {
    source.notes.push_back(fmt::format(
        "Each path starts on {}, and takes each block from within {} days of the date that it has reached.",
        seasons.first_days > 1 ? "any date of those steps" : "the first date of those steps", seasons.reach));
  }
  if (modelled && find_column(history.frame, "price_day_ahead") != kNoColumn)
    source.notes.emplace_back(
        "These paths have no day-ahead prices, so adaptive does without them; a bootstrap keeps them.");
  note_stress(source, settings);
  return source;
}

PathSource file_paths(const Options& options, const ScenarioFile& file, const Recipes& usual,
                      const History& history, std::size_t first_row, const SiteColumns* columns) {
  const Recipes recipes = recipes_for(usual, file);
  const std::string alias = temporary_input_name(options, options.text("scenario_file"));
  const std::string name = alias.empty() ? options.text("scenario_file") : alias;
  const Clock& clock = history.frame.clock;
  const ScenarioSettings settings = scenario_settings_of(options, clock.step);
  for (const Column& column : history.frame.columns) {
    if (column.revised)
      options.reject("scenario_file", "cannot hold the issue times of " + column.name + "; use --paths");
  }
  const ScenarioArrays arrays = file.read(arrays_for(recipes, file), clock.step);
  const std::size_t steps = arrays.steps;
  const auto where = [&](std::size_t row) {
    return fmt::format("{}, path {}, step {}", name, row / steps, row % steps);
  };
  Frame rows = compose(recipes, {clock.local(clock.time(first_row)), clock.step}, arrays.paths * steps,
                       arrays.series, where, steps);
  for (std::size_t c = 0; c < rows.columns.size(); ++c)
    rows.columns[c].known = history.frame.columns[c].known;
  stress(rows, options, settings, columns);

  const std::size_t total = rows.rows;
  const std::size_t skipped = total - count_complete(rows, 0, total);
  if (skipped == total) refuse("{}: no step has all of the series that its bill needs", name);
  PathSource source = listed_source(std::move(rows), arrays.steps);
  source.seed = settings.seed;
  source.precision = settings.precision;
  source.notes.push_back(fmt::format("Paths: from {}.", name));
  if (skipped > 0)
    source.notes.push_back(fmt::format("{} of their {} steps have gaps, and are skipped.", skipped, total));
  note_stress(source, settings);
  return source;
}

}  // namespace windkeel
