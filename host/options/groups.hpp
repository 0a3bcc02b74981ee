// The groups of the option table, and what their definitions share.
#pragma once

#include "core/error.hpp"
#include "options/option.hpp"

namespace windkeel {

extern const OptionGroup kDataOptions, kReadingOptions, kBatteryOptions, kSettlementOptions, kWearOptions;
extern const OptionGroup kSiteOptions, kTradingOptions, kBillOptions, kWindOptions, kLoadOptions;
extern const OptionGroup kPolicyOptions, kMonteCarloOptions, kScenarioOptions;
extern const OptionGroup kSweepOptions, kSizingOptions, kMachineOptions;
extern const OptionGroup kMarketOptions, kMarketModelOptions;
extern const OptionGroup kConsumerOptions, kConsumerModelOptions;
extern const OptionGroup kPortfolioOptions, kPortfolioModelOptions;

/// The commands that fit a policy.
inline constexpr std::string_view kFitting = "run fit sweep size";
/// The commands that also score it.
inline constexpr std::string_view kScoring = "run sweep size";

/// The Parser of a list, which checks each item.
template <Parser Parse>
Amount parse_each(std::string_view text) {
  const std::vector<std::string> items = split_list(text, ',');
  if (items.empty()) refuse("needs at least one value");
  for (const std::string& item : items) Parse(item);
  return {};
}

}  // namespace windkeel
