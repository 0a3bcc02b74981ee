// A sweep's statistics over its axes, and its best cell as a run of its own.
#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "options/option.hpp"
#include "print/metric_titles.hpp"
#include "print/text_table.hpp"
#include "report/parts.hpp"
#include "simulation/interval.hpp"

namespace windkeel::report {
namespace {

using namespace slicing;

/// Cells times policies. A greater sweep is drawn on fewer values of its longest axes.
constexpr std::size_t kMaxPoints = 20'000;

/// One policy in one cell.
struct Point {
  std::vector<std::size_t> place;  ///< along each axis
  std::size_t policy = 0;
  double value = NAN;
};

Point point_at(const Dataset& sweep, const Variable& array, std::size_t flat) {
  Point point{.value = numbers_of(array)[flat]};
  for (auto name = array.dimensions.rbegin(); name != array.dimensions.rend(); ++name) {
    point.place.insert(point.place.begin(), flat % length_of(sweep, *name));
    flat /= length_of(sweep, *name);
  }
  point.policy = point.place.back();
  point.place.pop_back();
  return point;
}

/// The best cell of the best policy that could be run, and that policy's worst cell.
std::pair<Point, Point> extremes_of(const Dataset& sweep, const Variable& array, double better) {
  const std::vector<std::string> names = names_along(sweep, "policy");
  const std::vector<double> values = numbers_of(array);
  const auto rank = [&](std::size_t i) {
    const std::string& name = names[i % names.size()];
    return std::tuple(!std::isnan(values[i]), !has_no_battery(name), !sees_the_future(name),
                      better * values[i]);
  };
  std::size_t best = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (rank(i) > rank(best)) best = i;
  }
  std::size_t worst = best;
  for (std::size_t i = best % names.size(); i < values.size(); i += names.size()) {
    if (better * values[i] < better * values[worst]) worst = i;
  }
  return {point_at(sweep, array, best), point_at(sweep, array, worst)};
}

/// A switch becomes "off" and "on", and files lose their folders if their names tell them apart.
void make_readable(Variable& axis) {
  const Option* option = find_option(axis.name);
  if (option == nullptr) return;
  std::vector<std::string> words;
  if (const auto* paths = std::get_if<std::vector<std::string>>(&axis.values)) {
    if (option->form != Form::path) return;
    for (const std::string& path : *paths) words.push_back(std::filesystem::path(path).filename().string());
  } else if (option->takes.empty()) {
    for (const double on : numbers_of(axis)) words.emplace_back(on != 0 ? "on" : "off");
  }
  if (std::set(words.begin(), words.end()).size() == size_of(axis)) axis.values = std::move(words);
}

/// "capacity 50 MWh and discount 0.99".
std::string cell_in_words(const Dataset& sweep, const std::vector<std::string>& axes, const Point& point) {
  std::string words;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const Variable& axis = *find_variable(sweep, axes[i]);
    const std::vector<std::string> texts = names_along(sweep, axes[i]);
    std::string units = text_of(axis.attributes, "units");
    if (units.starts_with("currency") && sweep.attributes.contains("currency"))
      units.replace(0, units.find('/'), text_of(sweep.attributes, "currency"));
    std::string name = axes[i];
    std::ranges::replace(name, '_', ' ');
    words += fmt::format(
        "{}{} {}{}",
        i == 0                 ? ""
        : i + 1 == axes.size() ? " and "
                               : ", ",
        name,
        texts.empty() ? fmt::format("{:.10g}", numbers_of(axis)[point.place[i]]) : texts[point.place[i]],
        units.empty() || units == "1" ? "" : " " + units);
  }
  return words;
}

std::vector<std::string> answer_of(const Dataset& sweep, const std::vector<std::string>& axes,
                                   const Variable& array, const Point& best, const Point& worst,
                                   const std::string& period) {
  const std::vector<std::string> names = names_along(sweep, "policy");
  const std::size_t cells = size_of(array) / names.size();
  const std::string policy =
      sees_the_future(names[best.policy]) ? "perfect foresight" : "the " + names[best.policy] + " policy";
  const std::string currency = text_of(sweep.attributes, "currency");
  const std::string where = cell_in_words(sweep, axes, best);
  const std::string what = array.name == "cost_mean"                   ? "costs least"
                           : array.name == "profit_mean"               ? "earns most"
                           : find_variable(sweep, "profit") != nullptr ? "gains most against no battery"
                                                                       : "saves most against no battery";
  std::vector<std::string> lines{fmt::format("Of {} combination{}, {} with {} {}: {} {}.", grouped(cells, 0),
                                             cells == 1 ? "" : "s", policy, where, what,
                                             money(best.value, currency), period)};
  if (worst.place != best.place) {
    lines.push_back(fmt::format("It does worst with {}, at {}.", cell_in_words(sweep, axes, worst),
                                money(worst.value, currency)));
  }
  return lines;
}

/// Halves the longest axis until the grid is small enough. The two points stay on it while an axis has room
/// for both.
Dataset thinned_around(Dataset grid, const std::vector<std::string>& axes, Point& best, Point& worst) {
  const auto length = [&](const std::string& axis) { return length_of(grid, axis); };
  for (;;) {
    std::size_t cells = 1;
    for (const std::string& axis : axes) cells *= length(axis);
    if (cells == 1 || cells * length("policy") <= kMaxPoints) return grid;
    const std::size_t i = std::ranges::max_element(axes, {}, length) - axes.begin();
    const std::size_t count = length(axes[i]);
    std::set<std::size_t> kept{best.place[i]};
    if (count > 2) kept.insert(worst.place[i]);
    if (count > 4) kept.insert({0, count - 1});
    for (std::size_t place = 0; count > 8 && place < count; place += 2) kept.insert(place);
    const std::vector places(kept.begin(), kept.end());
    for (Point* point : {&best, &worst})
      point->place[i] = (std::ranges::find(places, point->place[i]) - places.begin()) % places.size();
    grid = take(grid, axes[i], places);
  }
}

Json measures_of(const Dataset& grid, const std::vector<std::string>& dimensions) {
  Json measures = Json::array();
  const auto find = [&](const std::string& name) {
    const Variable* found = array_over(grid, name, {});
    return found != nullptr && found->dimensions == dimensions ? found : nullptr;
  };
  for (const Variable& array : grid.variables) {
    if (find(array.name) == nullptr || array.name.ends_with("_stderr") || array.name.ends_with("_ci95"))
      continue;
    const bool unused = std::ranges::none_of(numbers_of(array), [](double x) { return std::abs(x) > 0; });
    if (unused && !array.name.ends_with("_mean")) continue;
    Json& measure = measures.emplace_back(described(array, 7));
    measure["title"] = metric_title(
        array.name.starts_with("policy_") ? array.name.substr(array.name.find('_') + 1) : array.name);
    const std::string stem = array.name.substr(0, array.name.rfind("_mean"));
    const Variable* error = find(stem + "_stderr");
    const Variable* scored = array_over(grid, "paths_scored", {dimensions.begin(), dimensions.end() - 1});
    if (error == nullptr || scored == nullptr) continue;
    const std::vector<double> paths = numbers_of(*scored);
    std::vector<double> half = numbers_of(*error);
    for (std::size_t i = 0; i < half.size(); ++i) {
      const double count = paths[i / length_of(grid, "policy")];
      half[i] *= count > 1 ? student_975(static_cast<std::size_t>(count) - 1) : NAN;
    }
    measure["half_width"] = rounded(half, 4);
  }
  return measures;
}

/// Cells are padded with NaN to the longest. Keeps the places along `dimension` at which an array has
/// numbers.
void drop_padding(Dataset& cell, const std::string& name, const std::string& dimension) {
  const Variable* array = array_over(cell, name, {dimension});
  if (array == nullptr) return;
  std::vector<double> numbers = numbers_of(*array);
  for (double& x : numbers) x = std::isnan(x) ? 0 : 1;
  const std::vector<double> counts = summed(cell, {name, array->dimensions, std::move(numbers)}, {dimension});
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] > 0) places.push_back(i);
  }
  if (places.size() < counts.size()) cell = take(cell, dimension, places);
}

/// Undoes what sweep/stack.cpp did to one cell.
Dataset cell_of(const Dataset& sweep, const std::vector<std::string>& axes, const Point& point) {
  Dataset cell = axes.empty() ? sweep : at(sweep, axes[0], point.place[0]);
  for (std::size_t i = 1; i < axes.size(); ++i) cell = at(cell, axes[i], point.place[i]);
  std::erase_if(cell.variables, [](const Variable& array) {
    const auto* reals = std::get_if<std::vector<double>>(&array.values);
    return reals != nullptr && std::ranges::all_of(*reals, [](double x) { return std::isnan(x); });
  });
  const auto restore = [&](std::string& name) {
    if (!name.ends_with("_series")) return;
    const std::string stem = name.substr(0, name.rfind('_'));
    if (std::ranges::count(axes, stem) > 0) name = stem;
  };
  for (Variable& array : cell.variables) {
    restore(array.name);
    std::ranges::for_each(array.dimensions, restore);
    if (array.dimensions.empty() && !numbers_of(array).empty())
      cell.attributes[array.name] = numbers_of(array)[0];
  }
  for (Variable& coordinate : cell.variables) {
    const Variable* own = array_over(cell, coordinate.name + "_value", {coordinate.name});
    // policy_value is a metric of each policy, as a sweep replaces no coordinate of names.
    if (own == nullptr || own->dimensions != coordinate.dimensions || coordinate.name == "policy") continue;
    coordinate.values = own->values;
    coordinate.attributes = own->attributes;
  }
  for (const auto& [name, dimension] : {std::pair{"cost", "policy"},
                                        {"cost", "path"},
                                        {"profit", "policy"},
                                        {"profit", "path"},
                                        {"soc", "time"},
                                        {"soc", "step"},
                                        {"soc", "traced_path"},
                                        {"value", "level"},
                                        {"device_capacity", "device"}})
    drop_padding(cell, name, dimension);
  return cell;
}

}  // namespace

Dataset add_sweep(Json& page, Dataset sweep) {
  std::vector<std::string> axes = split_list(text_of(sweep.attributes, "axes"), ',');
  std::erase_if(axes,
                [&](const std::string& axis) { return array_over(sweep, "saving", {axis}) == nullptr; });
  if (axes.empty()) return cell_of(sweep, axes, {});
  for (Variable& array : sweep.variables) {
    if (std::ranges::count(axes, array.name) > 0) make_readable(array);
  }
  std::vector<std::string> dimensions = axes;
  dimensions.emplace_back("policy");
  const std::vector<std::string> names = names_along(sweep, "policy");
  if (names.empty()) return {};
  const bool by_saving = names.size() > 1 && has_no_battery(names[base_of(names)]);
  const std::string mean = find_variable(sweep, "cost_mean") != nullptr ? "cost_mean" : "profit_mean";
  const Variable* array = array_over(sweep, by_saving ? "saving" : mean, {});
  if (array == nullptr || array->dimensions != dimensions) return {};

  auto [best, worst] = extremes_of(sweep, *array, array->name == "cost_mean" ? -1 : 1);
  Dataset cell = cell_of(sweep, axes, best);
  page["answer"] = answer_of(sweep, axes, *array, best, worst, period_of(cell));
  Json drawn{{"policies", names},
             {"base", base_of(names)},
             {"policy", best.policy},
             {"measure", array->name},
             {"cells", size_of(*array) / names.size()},
             {"cell", cell_in_words(sweep, axes, best)}};

  Dataset grid;
  const auto on_grid = [&](const std::string& dimension) {
    return std::ranges::count(dimensions, dimension) > 0;
  };
  for (const Variable& variable : sweep.variables) {
    if (std::ranges::all_of(variable.dimensions, on_grid)) grid.variables.push_back(variable);
  }
  grid = thinned_around(std::move(grid), axes, best, worst);
  for (const std::string& axis : axes) drawn["axes"].push_back(described(*find_variable(grid, axis), 15));
  drawn["best"] = best.place;
  drawn["measures"] = measures_of(grid, dimensions);
  page["sweep"] = std::move(drawn);
  return cell;
}

}  // namespace windkeel::report
