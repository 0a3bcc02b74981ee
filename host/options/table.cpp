#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/spelling.hpp"
#include "options/groups.hpp"
#include "read/words.hpp"

namespace windkeel {

namespace {

// clang-format off
constexpr std::array kGroups{
    &kDataOptions,
    &kReadingOptions,
    &kBatteryOptions,
    &kSettlementOptions,
    &kSiteOptions,
    &kTradingOptions,
    &kBillOptions,
    &kWearOptions,
    &kPolicyOptions,
    &kMonteCarloOptions,
    &kScenarioOptions,
    &kSweepOptions,
    &kSizingOptions,
    &kWindOptions,
    &kMarketOptions,
    &kMarketModelOptions,
    &kLoadOptions,
    &kConsumerOptions,
    &kConsumerModelOptions,
    &kPortfolioOptions,
    &kPortfolioModelOptions,
    &kMachineOptions,
};
// clang-format on

/// What a [series.NAME] table may hold.
std::vector<std::string_view> series_keys() {
  std::vector<std::string_view> keys{"data"};
  for (const Option& option : kReadingOptions.options) keys.push_back(option.name);
  return keys;
}

std::string_view last_part(std::string_view key) { return key.substr(key.rfind('.') + 1); }

bool is_series_key(std::string_view key) {
  return key.starts_with("series.") && std::ranges::count(key, '.') == 2;
}

std::string in_cell(std::string_view text) {
  std::string cell;
  for (const char c : text) cell += c == '|' ? std::string("\\|") : std::string(1, c);
  return cell;
}

}  // namespace

std::span<const OptionGroup* const> option_groups() { return kGroups; }

std::vector<const Option*> all_options() {
  std::vector<const Option*> options;
  for (const OptionGroup* group : kGroups) {
    for (const Option& option : group->options) options.push_back(&option);
  }
  return options;
}

const Option* find_option(std::string_view key) {
  if (is_series_key(key)) {
    return std::ranges::count(series_keys(), last_part(key)) > 0 ? find_option(last_part(key)) : nullptr;
  }
  for (const OptionGroup* group : kGroups) {
    const auto found = std::ranges::find(group->options, key, &Option::name);
    if (found != group->options.end()) return &*found;
  }
  return nullptr;
}

const Option& require_option(std::string_view key, std::string_view origin) {
  if (const Option* option = find_option(key)) return *option;
  if (is_series_key(key)) {
    refuse("{}: unknown key{}; a series has {}", origin, did_you_mean(last_part(key), series_keys()),
           listed(series_keys()));
  }
  std::vector<std::string_view> names;
  for (const Option* option : all_options()) names.push_back(option->name);
  refuse("{}: unknown key{}", origin, did_you_mean(key, names));
}

bool is_for(const Option& option, std::string_view command) {
  return std::ranges::count(split_list(option.commands, ' '), command) > 0;
}

bool is_key_for(const Option& option, std::string_view command) {
  return option.commands.empty() || is_for(option, command);
}

std::string flag_of(std::string_view name) {
  std::string flag = "--" + std::string(name);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

std::vector<std::string> split_list(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t from = 0; from < text.size();) {
    const std::size_t to = std::min(text.find(separator, from), text.size());
    if (const auto part = reading::trimmed(text.substr(from, to - from)); !part.empty())
      parts.emplace_back(part);
    from = to + 1;
  }
  return parts;
}

std::string options_markdown() {
  std::string page =
      "# Options\n\nEach flag is also a key in a [study file](studies.md), with underscores for hyphens. "
      "`windkeel COMMAND --help` shows the common options of one command with an example, and `--help-all` "
      "shows all of its options. `windkeel options` prints this page.\n";
  for (const OptionGroup* group : kGroups) {
    page +=
        fmt::format("\n## {}\n\n| flag | default | commands | meaning |\n|---|---|---|---|\n", group->title);
    for (const Option& option : group->options) {
      const std::string flag = option.commands.empty() ? std::string(option.name) : flag_of(option.name);
      page += fmt::format("| `{}{}{}` | {} | {} | {} |\n", flag, option.takes.empty() ? "" : " ",
                          in_cell(option.takes), option.fallback,
                          option.commands.empty() ? "in a study" : option.commands, in_cell(option.help));
    }
  }
  return page;
}

}  // namespace windkeel
