#include "options/scope.hpp"

#include <algorithm>

#include "options/groups.hpp"

namespace windkeel {

namespace {

/// Options that only some problems use. Both lists are separated by spaces.
struct Scope {
  std::string_view problems;
  std::string_view keys;
  const OptionGroup* group = nullptr;
};

/// The first row that has an option decides.
constexpr Scope kScopes[] = {
    {"commitment site",
     "commit committed known_ahead price_shortage price_surplus tolerance_shortage tolerance_surplus curtail "
     "curtail_cost stress_error"},
    {"commitment site consumer",
     "price_delay score_from score_for terminal_price fade backup time_of_day stress_price precision "
     "scenario_model"},
    {"commitment site portfolio", "export_limit"},
    {"commitment site market", "price_imbalance"},
    {"commitment site market consumer", "price_buy price_sell scenarios discount wear_cost"},
    {"commitment site market portfolio", "actual"},
    {"commitment site consumer portfolio", "states"},
    {"site consumer", "known signal forecast_of pv"},
    {"site", "", &kSiteOptions},
    {"site", "", &kTradingOptions},
    {"site", "", &kBillOptions},
    {"site market portfolio", "", &kWindOptions},
    {"market", "", &kMarketOptions},
    {"market", "", &kMarketModelOptions},
    {"site consumer portfolio", "", &kLoadOptions},
    {"consumer", "", &kConsumerOptions},
    {"consumer", "", &kConsumerModelOptions},
    {"portfolio", "", &kPortfolioOptions},
    {"portfolio", "", &kPortfolioModelOptions},
};

}  // namespace

std::vector<std::string> other_problems_of(std::string_view key, std::string_view problem) {
  for (const Scope& scope : kScopes) {
    const bool in_group = scope.group != nullptr && scope.group->has(key);
    if (!in_group && std::ranges::count(split_list(scope.keys, ' '), key) == 0) continue;
    std::vector<std::string> problems = split_list(scope.problems, ' ');
    return std::ranges::count(problems, problem) == 0 ? problems : std::vector<std::string>();
  }
  return {};
}

}  // namespace windkeel
