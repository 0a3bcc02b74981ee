#include "jobs/problem_options.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "options/groups.hpp"
#include "options/scope.hpp"

namespace windkeel {

bool is_changed(const Options& options, const std::string& key) {
  const Option& option = *find_option(key);
  if (options.text(key) == option.fallback) return false;
  if (option.parse == nullptr || option.fallback.empty()) return true;
  const Amount fallback = option.parse(option.fallback);  // 1.0 is 1, and 48h is 2d
  const Amount given = options.amount(key);
  return given.value != fallback.value || (given.value != 0 && given.has_unit != fallback.has_unit);
}

void refuse_options(const Options& options, std::initializer_list<std::string_view> keys,
                    std::string_view why) {
  for (const std::string_view name : keys) {
    if (const std::string key(name); is_changed(options, key)) options.reject(key, why);
  }
}

void refuse_foreign_options(const Options& options) {
  const std::string problem = options.text("problem");
  for (const char* key : {"power", "charge_power", "discharge_power", "soc_min", "soc_max"}) {
    if (problem != "site" && is_column_name(options.text(key)))
      options.reject(key, fmt::format("needs {}; only --problem site takes a column",
                                      key[0] == 's' ? "a share such as 10%, or an energy such as 400kWh"
                                                    : "a power with its unit (kW, MW or GW), such as 47MW"));
  }
  for (const Option* option : all_options()) {
    const std::vector<std::string> problems = other_problems_of(option->name, problem);
    if (problems.empty()) continue;
    refuse_options(options, {option->name},
                   fmt::format("does not apply to the {} problem; it is for --problem {}", problem,
                               fmt::join(problems, " or ")));
  }
}

void refuse_data_options(const Options& options, std::initializer_list<std::string_view> own) {
  constexpr std::string_view kWhy = "is for data, but the study gives a parametric model in its place";
  refuse_options(options, {"data", "actual", "wind", "train", "paths_from"}, kWhy);
  refuse_options(options, own, kWhy);
  for (const Option& option : kReadingOptions.options) refuse_options(options, {option.name}, kWhy);
  for (const auto& [key, setting] : options.settings()) {
    if (key.starts_with("series.")) options.reject(key, kWhy);
  }
}

}  // namespace windkeel
