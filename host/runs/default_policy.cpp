#include "runs/default_policy.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace windkeel {
namespace {

/// The options of `osc` or of the consumer's `mdp` that `adaptive` does not read. Other problems have none.
std::vector<std::string> default_policy_options(const Options& options) {
  const std::string problem = options.text("problem");
  return split_list(problem == "commitment" ? "levels discount backup time_of_day"
                    : problem == "consumer" ? "levels discount actions states binning cycle"
                                            : "",
                    ' ');
}

/// On a parametric model, `mdp` is the best policy there is.
bool adaptive_does_better(const Options& options) {
  return !default_policy_options(options).empty() && !options.given("demand_high");
}

}  // namespace

void prefer_adaptive(Options& options) {
  const auto is_given = [&](const std::string& key) { return options.given(key); };
  if (adaptive_does_better(options) && std::ranges::none_of(default_policy_options(options), is_given))
    options.set_default("policy", "adaptive");
}

std::string default_policy_note(const Options& options) {
  if (!adaptive_does_better(options) || !options.is_default("policy") || options.text("policy") == "adaptive")
    return "";
  return fmt::format(
      "The policy adaptive usually saves more on real data than the default, {}; to use it, give --policy "
      "adaptive.",
      options.text("policy"));
}

}  // namespace windkeel
