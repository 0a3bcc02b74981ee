#pragma once

#include <algorithm>

#include "core/error.hpp"
#include "options/options.hpp"

namespace windkeel {

/// The lists of a parametric model in a study: a value for each hour of a cycle, or one for all of them.
class ParameterCycle {
 public:
  /// Refers to the options. `example` is a study that has every list.
  ParameterCycle(const Options& options, std::span<const char* const> keys, std::string_view example)
      : options_(options), example_(example) {
    for (const char* key : keys) period_ = std::max(period_, options.list(key).size());
  }

  std::size_t period() const { return period_; }

  /// A list that is not `required` is 0 throughout if it is left out.
  std::vector<double> values(const std::string& key, Parser parse, bool required = true) const {
    const std::vector<std::string> items = options_.list(key);
    std::vector<double> numbers(period_);
    if (items.empty() && !required) return numbers;
    if (items.empty()) refuse("a parametric model needs {}; see {}", key, example_);
    if (items.size() != 1 && items.size() != period_)
      options_.reject(key, fmt::format("needs one value, or {} as the longest list has", period_));
    for (std::size_t p = 0; p < period_; ++p) numbers[p] = parse(items[p % items.size()]).value;
    return numbers;
  }

 private:
  const Options& options_;
  std::string_view example_;
  std::size_t period_ = 1;
};

}  // namespace windkeel
