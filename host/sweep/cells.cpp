#include "sweep/cells.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "problems/problem.hpp"

namespace windkeel::sweep {
namespace {

namespace fs = std::filesystem;

constexpr double kBytesPerCell = 2000;
constexpr std::size_t kMaxAxes = 24;  // HDF5 allows 32 dimensions

/// How one parser's values read as a coordinate, without and with Amount::has_unit. Null units mean whole
/// numbers.
struct Scale {
  Parser parser;
  const char* units;
  const char* with_unit = units;
};

constexpr Scale kScales[] = {{parse_whole, nullptr},
                             {parse_count, nullptr},
                             {parse_switch, nullptr},
                             {parse_real, "1"},
                             {parse_non_negative, "1"},
                             {parse_share, "1"},
                             {parse_efficiency, "1"},
                             {parse_energy, "MWh"},
                             {parse_power, "MW"},
                             {parse_energy_or_share, "1", "MWh"},
                             {parse_price, "currency/MWh"},
                             {parse_energy_price, "currency/MWh"},
                             {parse_power_price, "currency/MW"},
                             {parse_duration, "h"},
                             {parse_steps_or_duration, nullptr, "h"},
                             {parse_discount, "1", "h"},
                             {parse_decay, "1/h"}};

bool has_no_unit(const std::string& text) { return is_price(text) && text.find('/') == std::string::npos; }

/// Null for an axis of text.
const Scale* scale_of(const Option& option, const std::vector<std::string>& texts) {
  const auto find = [](Parser parser) { return std::ranges::find(kScales, parser, &Scale::parser); };
  if (option.parse == or_column<parse_power> || option.parse == or_column<parse_energy_or_share>) {
    if (std::ranges::any_of(texts, is_column_name)) return nullptr;
    return find(option.parse == or_column<parse_power> ? parse_power : parse_energy_or_share);
  }
  if (find(option.parse) != std::end(kScales)) return find(option.parse);
  if (option.form != Form::single) return nullptr;
  if (option.takes.starts_with("PRICE") && std::ranges::all_of(texts, is_price)) return find(parse_price);
  return option.parse != nullptr && std::ranges::all_of(texts, has_no_unit) ? find(parse_real) : nullptr;
}

Variable coordinate_of(const std::string& key, const std::vector<std::string>& texts) {
  const Option& option = *find_option(key);
  Variable coordinate{key, {key}, texts};
  const Scale* scale = scale_of(option, texts);
  if (scale == nullptr) return coordinate;
  std::set<std::string_view> units;
  std::vector<double> numbers;
  for (const std::string& text : texts) {
    auto [value, has_unit] = scale->parser(text);
    const char* unit = has_unit ? scale->with_unit : scale->units;
    const std::string_view name = *units.insert(unit != nullptr ? unit : "").first;
    if (name == "h") value /= kHour;
    if (name == "1/h") value = 0 - std::expm1(-value * kHour);
    // Rounding undoes the error of a change of unit, so that 7% can be selected as 0.07.
    numbers.push_back(has_no_unit(text) ? value : std::stod(fmt::format("{:.14g}", value)));
  }
  if (units.size() > 1) return coordinate;  // such as factors beside durations
  if (units.begin()->empty()) {
    coordinate.values = std::vector<std::int64_t>(numbers.begin(), numbers.end());
  } else {
    coordinate.values = numbers;
  }
  coordinate.attributes = {{"units", units.begin()->empty() ? "1" : std::string(*units.begin())}};
  return coordinate;
}

void refuse_repeats(const Options::Axis& axis, const Variable& coordinate) {
  std::visit(
      [&]<class T>(const std::vector<T>& values) {
        std::set<T> seen;
        for (std::size_t i = 0; i < values.size(); ++i) {
          if (!seen.insert(values[i]).second)
            refuse("{} has the value '{}' twice; give each once", axis.values[i].origin, axis.values[i].text);
        }
      },
      coordinate.values);
}

/// A policy's result does not depend on which others are scored, so such axes need no cells of their own.
void fold_policies(Options& study) {
  const auto of_policies = [](const Options::Axis& axis) {
    return axis.key == "policy" || axis.key == "policies";
  };
  const bool overridden =
      study.given("policies") && study.settings().at("policies").origin == flag_of("policies");
  std::string names;
  for (const Options::Axis& axis : study.axes) {
    if (overridden || !of_policies(axis)) continue;
    for (const Options::Value& value : axis.values) names.append(names.empty() ? "" : ",").append(value.text);
    study.set("policies", names, axis.values[0].origin);
  }
  std::erase_if(study.axes, of_policies);
}

std::string label_of(const std::string& key, const std::string& text, const fs::path& folder) {
  if (find_option(key)->form != Form::path) return text;
  const fs::path relative = fs::path(text).lexically_relative(folder.lexically_normal());
  return relative.empty() || (fs::path(text).is_absolute() && *relative.begin() == "..") ? text
                                                                                         : relative.string();
}

}  // namespace

Cells::Cells(Options study, const fs::path& folder, bool kept) : study_(std::move(study)), kept_(kept) {
  fold_policies(study_);
  // The data is looked at once, unless it differs from cell to cell.
  chosen_ = std::ranges::none_of(
      study_.axes, [](const Options::Axis& axis) { return axis.key == "data" || axis.key == "problem"; });
  if (chosen_) choose_problem(study_);
  if (study_.axes.size() > kMaxAxes) refuse("a sweep has at most {} axes; split the study", kMaxAxes);
  double count = 1;
  for (const Options::Axis& axis : study_.axes) {
    const std::string& origin = axis.values[0].origin;
    if (!find_option(axis.key)->shapes_result || axis.key == "traces")
      refuse("{} does not change a result, so it cannot be swept; give it one value above [sweep]", origin);
    if (std::ranges::count(study_.axes, axis.key, &Options::Axis::key) > 1)
      refuse("{} is swept twice", origin);
    study_.unset(axis.key);
    std::vector<std::string>& labels = labels_.emplace_back();
    for (const Options::Value& value : axis.values) labels.push_back(label_of(axis.key, value.text, folder));
    refuse_repeats(axis, coordinates_.emplace_back(coordinate_of(axis.key, labels)));
    count *= static_cast<double>(labels.size());
  }
  require_memory(kBytesPerCell * count, fmt::format("a sweep of {:.0f} cells", count));
  size_ = static_cast<std::int64_t>(count);
}

std::vector<std::size_t> Cells::place(std::int64_t cell) const {
  std::vector<std::size_t> indices(labels_.size());
  for (std::size_t axis = labels_.size(); axis-- > 0; cell /= std::ssize(labels_[axis]))
    indices[axis] = cell % std::ssize(labels_[axis]);
  return indices;
}

Options Cells::options(std::int64_t cell) const {
  Options one;
  one.supplied = study_.supplied;
  for (const auto& [key, setting] : study_.settings()) one.set(key, setting.text, setting.origin);
  const std::vector<std::size_t> indices = place(cell);
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    const Options::Value& value = study_.axes[axis].values[indices[axis]];
    one.set(study_.axes[axis].key, value.text, value.origin);
  }
  if (!chosen_) choose_problem(one);
  problem_of(one).set_defaults(one);
  return one;
}

std::vector<std::string> Cells::labels(std::int64_t cell) const {
  std::vector<std::string> own;
  for (const std::size_t index : place(cell)) own.push_back(labels_[own.size()][index]);
  return own;
}

std::string Cells::with_cell(std::int64_t cell, const std::string& message) const {
  const std::vector<std::string> own = labels(cell);
  std::string where;
  for (std::size_t axis = 0; axis < own.size(); ++axis)
    where += fmt::format("{}{} = {}", axis == 0 ? "" : ", ", study_.axes[axis].key, own[axis]);
  return where.empty() ? message : fmt::format("{} (in the cell {})", message, where);
}

std::vector<std::int64_t> traced_paths(const Options& options) {
  std::set<std::int64_t> paths;
  for (const std::string& path : options.list("traces")) {
    if (path != "none") paths.insert(static_cast<std::int64_t>(parse_whole(path).value));
  }
  return {paths.begin(), paths.end()};
}

}  // namespace windkeel::sweep
