#include "jobs/recipes.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "model/steps.hpp"

namespace windkeel {
namespace {

using Series = std::map<std::string, std::vector<double>>;

std::vector<double> summed(const Recipe& recipe, std::size_t rows, const Series& series, double hours) {
  std::vector<double> values(rows);
  for (const Term& term : recipe.terms) {
    const auto has = [&](const std::string& name) { return !term.constant && series.contains(name); };
    const std::vector<std::string> sources = sources_of(term, has);
    for (const std::string& source : sources) {
      std::ranges::transform(values, series.at(source), values.begin(),
                             [&](double sum, double x) { return sum + term.factor * x; });
    }
    if (!sources.empty()) continue;
    for (double& sum : values) sum += term.factor * term.constant.value_or(term.fallback.value_or(kMissing));
  }
  if (recipe.column.quantity != Quantity::energy) return values;
  for (double& x : values) x *= hours;
  return values;
}

void derive_rows(const Recipes& recipes, Frame& frame, const std::function<std::string(std::size_t)>& where) {
  std::vector<double> row(recipes.size());
  for (std::size_t t = 0; t < frame.rows; ++t) {
    for (std::size_t c = 0; c < row.size(); ++c) row[c] = frame.columns[c].values[t];
    try {
      derive_row(recipes, row);
    } catch (const InputError& error) {
      refuse("{}: {}", where(t), error.what());
    }
    for (std::size_t c = 0; c < row.size(); ++c) frame.columns[c].values[t] = row[c];
  }
}

}  // namespace

Recipe series_recipe(const Options& options, const std::string& name, std::string meaning) {
  const bool price = name.starts_with("price");
  return {{name, price ? Quantity::price : Quantity::energy, std::move(meaning)},
          {{name, 1, price ? constant_price(options, name) : std::nullopt}}};
}

std::optional<double> constant_price(const Options& options, const std::string& name) {
  const std::string text = options.text(name);
  return is_price(text) ? std::optional(parse_price(text).value) : std::nullopt;
}

std::vector<std::string> sources_of(const Term& term, const std::function<bool(const std::string&)>& has) {
  if (has(term.source)) return {term.source};
  std::vector<std::string> found;
  std::ranges::copy_if(term.aliases, std::back_inserter(found), has);
  return found;
}

void derive_row(const Recipes& recipes, std::span<double> row) {
  for (std::size_t c = 0; c < recipes.size(); ++c) {
    if (recipes[c].derive) row[c] = recipes[c].derive(row);
  }
}

Frame compose(const Recipes& recipes, const Clock& clock, std::size_t rows, const Series& series,
              const std::function<std::string(std::size_t row)>& where, std::size_t period) {
  Frame frame{clock, rows};
  for (const Recipe& recipe : recipes) {
    std::vector<double>& values = frame.columns.emplace_back(recipe.column).values;
    if (recipe.lag == 0 || series.contains(recipe.terms[0].source)) {
      values = summed(recipe, rows, series, hours_of(clock.step));
      for (std::size_t row = 0; recipe.by_clock && row < rows; ++row)
        values[row] = recipe.by_clock(clock.local(clock.time(period > 0 ? row % period : row)));
      continue;
    }
    values = persistence(frame.columns[0].values, recipe.lag);
    for (std::size_t first = 0; period > 0 && first < rows; first += period)
      std::fill_n(&values[first], std::min(period, recipe.lag), kMissing);
  }
  if (std::ranges::any_of(recipes, [](const Recipe& recipe) { return recipe.derive != nullptr; }))
    derive_rows(recipes, frame, where);
  return frame;
}

}  // namespace windkeel
