#include "options/scope.hpp"

#include <algorithm>

namespace windkeel {

extern const OptionGroup kWindOptions, kMarketOptions, kMarketModelOptions;
extern const OptionGroup kLoadOptions, kConsumerOptions, kConsumerModelOptions;
extern const OptionGroup kPortfolioOptions, kPortfolioModelOptions;

namespace {

/// Options that only some problems use. Both lists are separated by spaces.
struct Scope {
  std::string_view problems;
  std::string_view keys;
  const OptionGroup* group = nullptr;
};

constexpr Scope kScopes[] = {
    {"commitment",
     "committed commit known_ahead price_delay score_from score_for price_shortage price_surplus "
     "tolerance_shortage tolerance_surplus export_limit curtail curtail_cost terminal_price fade backup "
     "time_of_day stress_error stress_price precision"},
    {"commitment market", "price_imbalance price_buy price_sell scenarios"},
    {"commitment consumer", "scenario_model"},
    {"commitment market consumer", "soc_min soc_max self_discharge discount"},
    {"commitment market portfolio", "actual lookahead wear"},
    {"commitment consumer portfolio", "states"},
    {"market portfolio", "", &kWindOptions},
    {"market", "", &kMarketOptions},
    {"market", "", &kMarketModelOptions},
    {"consumer portfolio", "", &kLoadOptions},
    {"consumer", "", &kConsumerOptions},
    {"consumer", "", &kConsumerModelOptions},
    {"portfolio", "", &kPortfolioOptions},
    {"portfolio", "", &kPortfolioModelOptions},
};

}  // namespace

std::vector<std::string> other_problems_of(std::string_view key, std::string_view problem) {
  for (const Scope& owner : kScopes) {
    const bool in_group =
        owner.group != nullptr && std::ranges::count(owner.group->options, key, &Option::name) > 0;
    if (!in_group && std::ranges::count(split_list(owner.keys, ' '), key) == 0) continue;
    std::vector<std::string> problems = split_list(owner.problems, ' ');
    if (std::ranges::count(problems, problem) == 0) return problems;
  }
  return {};
}

}  // namespace windkeel
