#include "control/lines.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/spelling.hpp"

namespace windkeel {
namespace {

constexpr int kMaxDepth = 16;
/// The parser compares each key with all before it, so many keys would take quadratic time.
constexpr int kMaxKeys = 1000;

void check_size(const std::string& text) {
  if (text.size() > kLongestLine) refuse("the line is over 1 MiB long");
  int depth = 0;
  int keys = 0;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') quoted = !quoted;
    if (quoted) {
      if (c == '\\') ++i;
      continue;
    }
    if (c == ']' || c == '}') --depth;
    if ((c == '[' || c == '{') && ++depth > kMaxDepth)
      refuse("the line is nested more than {} deep", kMaxDepth);
    if (c == ':' && ++keys > kMaxKeys) refuse("the line has more than {} keys", kMaxKeys);
  }
}

/// NaN for null, which marks a gap.
double number_of(const Json& value, const std::string& key) {
  if (value.is_null()) return kMissing;
  if (!value.is_number() || !(std::abs(value.get<double>()) < 1e12))
    refuse("{} needs a number below 1e12, or null for a gap", key);
  return value.get<double>();
}

std::vector<std::string> keys_of(const Recipes& recipes, bool is_site) {
  std::vector<std::string> keys{"time", "soc_mwh", "ahead"};
  if (is_site) keys.insert(keys.end(), {"max_charge_mw", "max_discharge_mw", "peak_mw"});
  for (const Recipe& recipe : recipes) {
    if (recipe.direct) keys.push_back(recipe.column.name);
    if (recipe.column.name == "committed") keys.emplace_back("committed_ahead");
    for (const Term& term : recipe.terms) {
      keys.push_back(term.source);
      keys.insert(keys.end(), term.aliases.begin(), term.aliases.end());
    }
  }
  return keys;
}

void check_keys(const Json& line, const std::vector<std::string>& known) {
  for (const auto& item : line.items()) {
    const std::string& key = item.key();
    // A sender may echo discharge_mw from an answer, and that is no misspelling of max_discharge_mw.
    if (std::ranges::count(known, key) > 0 || key == "discharge_mw") continue;
    for (const std::string& name : known) {
      const bool near = (key.size() <= 2 * name.size() && edit_distance(key, name) <= name.size() / 4) ||
                        (key.size() > 2 && name.starts_with(key + "_"));
      if (near && !line.contains(name)) refuse("unknown key '{}' (did you mean '{}'?)", key, name);
    }
  }
}

/// The value of a column, as the sum of its recipe's terms. A series in the line overrides a term's constant.
/// If the recipe allows it, the line may give the column itself in place of the terms.
double value_in(const Json& line, const Recipe& recipe, bool required) {
  const auto has = [&](const std::string& name) { return line.contains(name); };
  const std::string& name = recipe.column.name;
  const auto is_given = [&](const Term& term) { return !sources_of(term, has).empty(); };
  if (recipe.direct && has(name) &&
      (std::ranges::none_of(recipe.terms, is_given) ||
       !std::ranges::all_of(recipe.terms, [&](const Term& term) { return term.constant || is_given(term); })))
    return number_of(line[name], name);
  double sum = 0;
  for (const Term& term : recipe.terms) {
    for (const std::string& source : sources_of(term, has))
      sum += term.factor * number_of(line[source], source);
    if (is_given(term)) continue;
    if (required && !term.constant && !term.fallback)
      refuse("the line has no {}; give a number, or null for a gap", term.source);
    sum += term.factor * term.constant.value_or(term.fallback.value_or(kMissing));
  }
  return sum;
}

/// A column that is just one of the user's series also goes by the names of that series.
std::vector<std::string> names_ahead(const Recipe& recipe) {
  std::vector<std::string> names;
  if (recipe.terms.size() == 1 && recipe.terms[0].factor == 1 && !recipe.terms[0].constant) {
    names = recipe.terms[0].aliases;
    names.push_back(recipe.terms[0].source);
  }
  names.push_back(recipe.column.name);
  return names;
}

/// The next steps' values of a column, from the object `ahead` or from `committed_ahead`.
std::vector<double> ahead_in(const Json& line, const Recipe& recipe) {
  std::string name = recipe.column.name;
  for (const std::string& other : names_ahead(recipe)) {
    if (line.contains("ahead") && line["ahead"].contains(other)) name = other;
  }
  const bool alone = name == "committed" && line.contains("committed_ahead");
  if (!alone && !(line.contains("ahead") && line["ahead"].contains(name))) return {};
  const Json& list = alone ? line["committed_ahead"] : line["ahead"][name];
  const std::string key = alone ? "committed_ahead" : "ahead." + name;
  if (list.is_null()) return {};
  if (!list.is_array() || std::ranges::any_of(list, &Json::is_structured))
    refuse("{} needs a list of the next {}", key,
           name == "committed" ? "commitments in MW" : "steps' values");
  std::vector<double> values;
  for (const Json& value : list) values.push_back(number_of(value, key));
  return values;
}

void check_ahead(const Json& line, const Recipes& recipes) {
  if (!line.contains("ahead") || line["ahead"].is_null()) return;
  if (!line["ahead"].is_object())
    refuse("ahead needs an object with a list for each series, such as {{\"committed\": [4.5, 5]}}");
  std::vector<std::string_view> names;
  for (const Recipe& recipe : recipes) names.emplace_back(recipe.column.name);
  for (const auto& item : line["ahead"].items()) {
    const auto has_name = [&](const Recipe& recipe) {
      return std::ranges::count(names_ahead(recipe), item.key()) > 0;
    };
    if (std::ranges::none_of(recipes, has_name))
      refuse("ahead names no series of this model with '{}'; its series are {}", item.key(), listed(names));
  }
}

Line line_of(const Json& line, const Recipes& recipes, const LineHistory& past, std::int64_t step,
             bool required) {
  const std::vector<double>& recent = past.recent;
  Line made;
  for (const Recipe& recipe : recipes) {
    const std::vector<double>& published = past.published[made.values.size()];
    const double known = published.empty() ? kMissing : published[0];
    const double unit = recipe.column.quantity == Quantity::energy ? hours_of(step) : 1;
    const bool repeated = recipe.lag > 0 && !line.contains(recipe.column.name);
    made.values.push_back(
        recipe.derive ? kMissing
        : repeated    ? recent[0]
                      : unit * value_in(line, recipe, required && recipe.column.billed && !is_number(known)));
    if (!is_number(made.values.back()) && !line.contains(recipe.column.name)) made.values.back() = known;
    std::vector<double>& ahead = made.ahead.emplace_back(ahead_in(line, recipe));
    for (double& value : ahead) value *= unit;
    ahead.resize(std::max(ahead.size() + 1, published.size()) - 1, kMissing);
    for (std::size_t k = 1; k < published.size(); ++k) {
      if (!is_number(ahead[k - 1])) ahead[k - 1] = published[k];
    }
    // Release 0.1's committed_ahead holds for its own line only.
    const bool lasts =
        recipe.lag == 0 && !(recipe.column.name == "committed" && line.contains("committed_ahead"));
    made.published.push_back(lasts ? ahead : std::vector<double>());
    for (std::size_t k = ahead.size() + 1; k <= recipe.lag; ++k)
      ahead.push_back(k < recipe.lag ? recent[k] : made.values[0]);
  }
  derive_row(recipes, made.values);
  if (!line.contains("soc_mwh")) return made;
  if (const Json& soc = line["soc_mwh"]; soc.is_array() && !soc.empty()) {
    for (const Json& level : soc) made.device_soc.push_back(number_of(level, "soc_mwh"));
  } else {
    made.soc = number_of(soc, "soc_mwh");
  }
  return made;
}

void read_limits(Line& line, const Json& json, std::int64_t step) {
  for (const auto& [key, limit] :
       {std::pair{"max_charge_mw", &line.max_charge}, {"max_discharge_mw", &line.max_discharge}}) {
    const double power = json.contains(key) ? number_of(json[key], key) : kMissing;
    if (power < 0) refuse("{} needs to be 0 or more", key);
    if (is_number(power)) *limit = power * hours_of(step);
  }
  if (json.contains("peak_mw")) line.peak = number_of(json["peak_mw"], "peak_mw");
  if (line.peak < 0) refuse("peak_mw needs to be 0 or more");
}

}  // namespace

Json parse_line(const std::string& text) {
  check_size(text);
  Json line = Json::parse(text, nullptr, false);
  if (!line.is_object()) refuse("the line is not one JSON object");
  return line;
}

Line read_line(const Json& json, const Recipes& recipes, const LineHistory& past, std::int64_t step,
               bool is_site) {
  check_keys(json, keys_of(recipes, is_site));
  check_ahead(json, recipes);
  Line line = line_of(json, recipes, past, step, true);
  if (is_site) read_limits(line, json, step);
  return line;
}

Line missing_line(const Recipes& recipes, const LineHistory& past, std::int64_t step) {
  return line_of(Json::object(), recipes, past, step, false);
}

}  // namespace windkeel
