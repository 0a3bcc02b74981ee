#include "jobs/information.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/spelling.hpp"
#include "forecasts/leaks.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kSignal = "signal_";

/// One use of --signal or --forecast-of.
struct Information {
  std::string name;    ///< of its column in the frame and in results
  std::string column;  ///< as the user calls it
  std::string of;      ///< the series that it forecasts, or empty for a signal
};

/// Lower-case letters, digits and underscores.
std::string identifier(std::string_view text) {
  std::string name;
  for (const char c : reading::folded(text)) {
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'))
      name += c;
    else if (!name.empty() && name.back() != '_')
      name += '_';
  }
  if (name.ends_with('_')) name.pop_back();
  return name.substr(0, 40);
}

std::vector<Information> information_of(const Options& options) {
  std::vector<Information> all;
  const auto add = [&](const std::string& key, const std::string& name, const std::string& column,
                       const std::string& of) {
    if (std::ranges::count(all, column, &Information::column) > 0)
      refuse("{} names the column {}, which is a signal or a forecast already",
             options.settings().at(key).origin, reading::shown(column));
    std::string unique = name;
    for (int n = 2; std::ranges::count(all, unique, &Information::name) > 0; ++n)
      unique = fmt::format("{}_{}", name, n);
    all.push_back({unique, column, of});
  };
  for (const std::string& column : options.list("signal"))
    add("signal", std::string(kSignal) + identifier(column), column, "");
  for (const std::string& pair : options.list("forecast_of")) {
    const std::size_t equals = pair.find('=');
    const std::string of = identifier(std::string_view(pair).substr(0, equals));
    const std::string column(
        equals == pair.npos ? "" : reading::trimmed(std::string_view(pair).substr(equals + 1)));
    if (of.empty() || column.empty()) {
      refuse("{} {} needs a series and a column, such as generation=wind_forecast",
             options.settings().at("forecast_of").origin, reading::shown(pair));
    }
    add("forecast_of", of + "_forecast", column, of);
  }
  return all;
}

/// The [series] table of a column may have the user's name for it, or ours.
std::string table_of(const Options& options, const Information& one) {
  return has_series_table(options, one.column) ? one.column : one.name;
}

const Recipe& forecast_series(const Recipes& recipes, const Options& options, const Information& one) {
  std::vector<std::string_view> names;
  for (const Recipe& recipe : recipes) {
    if (!recipe.column.billed) continue;
    if (std::ranges::count(recipes, one.of, [](const Recipe& own) { return own.column.name; }) > 0 &&
        recipe.column.name != one.of)
      continue;
    names.emplace_back(recipe.column.name);
    for (const Term& term : recipe.terms) {
      if (term.source == one.of || std::ranges::count(term.aliases, one.of) > 0) return recipe;
    }
    if (recipe.column.name == one.of || (one.of == "price" && recipe.column.quantity == Quantity::price))
      return recipe;
  }
  refuse("{} {} names no series of this run's bill{}; they are {}",
         options.settings().at("forecast_of").origin, reading::shown(one.of + "=" + one.column),
         did_you_mean(one.of, names), listed(names));
}

}  // namespace

std::vector<Input> information_inputs(const Options& options) {
  std::vector<Input> inputs;
  for (const Information& one : information_of(options)) {
    const std::string table = table_of(options, one);
    const std::string key = "series." + table + ".column";
    inputs.push_back({.name = one.name,
                      .information_only = true,
                      .column = options.given(key) ? options.text(key) : one.column,
                      .table = table,
                      .plain_number = one.of.empty()});
  }
  return inputs;
}

void add_information(Recipes& recipes, const Options& options) {
  for (const Information& one : information_of(options)) {
    Recipe recipe{{one.name, Quantity::number, "signal " + one.column, false}, {{one.name}}};
    recipe.terms[0].aliases = {one.column};
    if (!one.of.empty()) {
      const Column& series = forecast_series(recipes, options, one).column;
      recipe.column.quantity = series.quantity;
      recipe.column.meaning = "forecast of " + one.of;
      recipe.column.forecast_of = series.name;
    }
    recipe.column.revised = options.given("series." + table_of(options, one) + ".issued");
    recipes.push_back(std::move(recipe));
  }
}

void mark_revised(Recipes& recipes, const Options& options) {
  for (Recipe& recipe : recipes) {
    for (const Term& term : recipe.terms) {
      const std::string key = "series." + term.source + ".issued";
      if (!options.given(key)) continue;
      if (recipe.column.billed)
        options.reject(
            key, "is for a forecast or a signal; a series of the bill needs one true value for each step");
      recipe.column.revised = true;
    }
  }
}

std::optional<Availability> usual_availability(const Column& column, std::int64_t gate) {
  if (column.revised) return Availability{Availability::kAlways};
  if (!column.forecast_of.empty()) return Availability{0, gate};
  if (column.name.starts_with(kSignal)) return Availability{-1};
  return std::nullopt;
}

void warn_of_leaks(const Frame& frame, const Monitor& monitor) {
  for (const Column& column : frame.columns) {
    if (!usual_availability(column)) continue;
    const std::optional<Leak> leak = find_leak(frame, column);
    if (!leak) continue;
    monitor.warn(fmt::format(
        "{} matches {}{} too well to have been known before it (their changes have a correlation of {:.3f}); "
        "check its rule in --known, or the savings will be too high",
        reading::shown(column.meaning), leak->series,
        leak->shift == 0 ? "" : " of " + format_duration(leak->shift * frame.clock.step) + " later",
        leak->correlation));
  }
}

}  // namespace windkeel
